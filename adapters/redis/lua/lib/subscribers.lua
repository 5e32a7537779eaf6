-- Named subscribers: how far each has read, and who holds it.
--- include lib/entries
--- include lib/position

local function events_ever()
  return tonumber(try_call("HGET", keys.totals, "events")) or 0
end

local function lag_of(subscriber)
  if not is_later(newest_position(), subscriber.position) then return 0 end
  return math.max(1, events_ever() - subscriber.handled)
end

local function all_subscribers()
  local subscribers = {}
  for index, text in ipairs(try_call("HVALS", keys.subscribers) or {}) do subscribers[index] = cjson.decode(text) end
  return subscribers
end
