-- The call, its clock, and small helpers.
--- include generated/constants

local call = cjson.decode(ARGV[1])

-- Tests may bring their own clock. Everything else runs on Redis's, so that hosts' clocks never matter.
local now = call.now
if not now then
  local time = redis.call("TIME")
  now = time[1] * 1000 + math.floor(time[2] / 1000)
end

-- Lua's own way of printing a number is slow, and turns a long one into an exponent.
local digits = setmetatable({}, {
  __index = function(known, number)
    local text = string.format("%d", number)
    known[number] = text
    return text
  end,
})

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

local meta = redis.call("HMGET", keys.meta, "format", "settings", "rebuild", "removedThrough")
meta = { format = tonumber(meta[1]), settings = meta[2], rebuild = meta[3], removed_through = meta[4] or "0-0" }
if meta.format and meta.format > FORMAT then
  return redis.error_reply("NEWERFORMAT " .. meta.format)
end

local settings = meta.settings and cjson.decode(meta.settings) or {}
