-- The call, its clock, and the queue's own fields.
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

local meta = redis.call("HMGET", keys.meta, "format", "settings", "rebuild", "removedThrough")
meta = { format = tonumber(meta[1]), settings = meta[2], rebuild = meta[3], removed_through = meta[4] or "0-0" }
if meta.format and meta.format > FORMAT then
  return redis.error_reply("NEWERFORMAT " .. meta.format)
end

local settings = meta.settings and cjson.decode(meta.settings) or {}
