-- Small helpers.
--- include lib/call
--- include generated/tables

local function has_ended(state)
  return state == "completed" or state == "failed" or state == "cancelled"
end

-- Runs a command with any number of arguments, since `unpack` fails near 8,000. Pairs stay together.
local function call_with_all(command, key, arguments)
  for from = 1, #arguments, 4000 do
    redis.call(command, key, unpack(arguments, from, math.min(from + 3999, #arguments)))
  end
end

-- Bookkeeping that must never stop a job. A failure reads as nil.
local function try_call(...)
  local reply = redis.pcall(...)
  if type(reply) == "table" and reply.err then return nil end
  return reply
end

local function earliest(a, b)
  if a and b then return math.min(a, b) end
  return a or b
end

local function lowest_score(key)
  return tonumber(redis.call("ZRANGE", key, "0", "0", "WITHSCORES")[2])
end

-- The bounds of all members that start with a prefix. Each prefix ends in a tab, and a newline sorts next.
local function prefix_range(prefix)
  return "[" .. prefix, "(" .. string.sub(prefix, 1, -2) .. "\n"
end

local function last_segment(member)
  return string.match(member, ".*\t(.*)$") or member
end
