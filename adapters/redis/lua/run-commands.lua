-- The end of every writing script: runs the call's commands, once only.
--
-- A client sends one call at a time on each of its lanes, numbered in order. The lane's receipt keeps the latest
-- number and reply, so that a call that is sent again gets its first answer and writes nothing.
--- include lib/commands
--- include lib/outbox

local function answer(text)
  table.insert(attachments, 1, text)
  return attachments
end

local receipt = call.lane and try_call("HGET", keys.receipts, call.lane)
if receipt then
  local sequence, rest = string.match(receipt, "^(%d+)\t%d+\t()")
  if tonumber(sequence) > call.sequence then return redis.error_reply("STALE a later call came first") end
  if tonumber(sequence) == call.sequence then
    -- WAIT covers only what its own connection wrote, and a repeat comes on a new one.
    try_call("HSET", keys.receipts, call.lane, receipt)
    local first_answer = cjson.decode(string.sub(receipt, rest))
    for index, command in ipairs(call.commands) do
      if reattach[command.type] then reattach[command.type](command, first_answer.replies[index]) end
    end
    return answer(cjson.encode(first_answer))
  end
end

if meta.rebuild and not call.commands[1].rebuild then return redis.error_reply("REBUILDING") end

local created = not meta.format
if created then
  redis.call("HSET", keys.meta, "format", FORMAT)
  create_groups()
end

local ids = {}
for _, command in ipairs(call.commands) do ids[#ids + 1] = command.id end
load_all(ids)

local replies, idle = {}, true
for index, command in ipairs(call.commands) do
  -- Redis has no rollback. Whatever one command meets, the events before it must still get their records.
  local ran, reply = pcall(commands[command.type], command, ARGV[index + 1])
  replies[index] = ran and reply or { refused = "damaged", message = tostring(type(reply) == "table" and reply.err or reply) }
  idle = idle and (command.type == "claim" or command.type == "sweep")
end

flush_records()
flush_totals()
publish_notices()

local text = cjson.encode({ replies = replies, mail = mail, created = created })
if call.lane and (totals.events or not idle) then
  try_call("HSET", keys.receipts, call.lane, digits[call.sequence] .. "\t" .. digits[now] .. "\t" .. text)
end
return answer(text)
