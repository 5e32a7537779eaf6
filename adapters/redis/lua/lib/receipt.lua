-- A client sends one call at a time on each of its lanes, numbered in order. The lane's receipt keeps the latest
-- number and reply, so that a call that is sent again gets its first answer and writes nothing.
--- include lib/call

local first_reply

local receipt = call.lane and redis.pcall("HGET", keys.receipts, call.lane)
if type(receipt) == "string" then
  local sequence, rest = string.match(receipt, "^(%d+)\t%d+\t()")
  if tonumber(sequence) > call.sequence then return redis.error_reply("STALE a later call came first") end
  if tonumber(sequence) == call.sequence then first_reply = string.sub(receipt, rest) end
end

local function keep_receipt(reply)
  if not call.lane then return end
  redis.pcall("HSET", keys.receipts, call.lane, digits[call.sequence] .. "\t" .. digits[now] .. "\t" .. reply)
end
