-- Named subscribers: how far each has read, and who holds it.
--- include lib/entries
--- include lib/position
--- include lib/totals

local function lag_of(subscriber)
  if not is_later(newest_position(), subscriber.position) then return 0 end
  return math.max(1, read_total("events") - subscriber.handled)
end

local function all_subscribers()
  local subscribers = {}
  for index, text in ipairs(try_call("HVALS", keys.subscribers) or {}) do subscribers[index] = cjson.decode(text) end
  return subscribers
end
