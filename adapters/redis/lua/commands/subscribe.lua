-- A named subscription has one holder at a time, which is what keeps its events in order.
--- include lib/commands
--- include lib/subscribers

local function new_subscriber(name, from)
  return {
    name = name,
    position = from or newest_position(),
    -- What was removed before a subscriber began is a gap only if it asked for a position of its own.
    told = from ~= "0-0" and from or meta.removed_through,
    handled = read_total("events") - (from and redis.call("XLEN", keys.log) or 0),
    heldUntil = 0,
  }
end

function commands.holdSubscription(command)
  local text = redis.call("HGET", keys.subscribers, command.name)
  if not text and command.through then return NOT_FOUND end
  local subscriber = text and cjson.decode(text) or new_subscriber(command.name, command.from)
  if subscriber.owner ~= command.owner and subscriber.heldUntil > now then
    return { busyFor = subscriber.heldUntil - now }
  end
  if command.through and is_later(command.through, subscriber.position) then
    subscriber.position, subscriber.handled = command.through, subscriber.handled + (command.count or 0)
  end
  if command.told and is_later(command.told, subscriber.told) then subscriber.told = command.told end
  if lag_of(subscriber) == 0 then subscriber.handled = read_total("events") end
  subscriber.owner, subscriber.seenAt, subscriber.heldUntil = command.owner, now, now + command.lease
  redis.call("HSET", keys.subscribers, command.name, cjson.encode(subscriber))
  return { position = subscriber.position, told = subscriber.told }
end

function commands.removeSubscription(command)
  return redis.call("HDEL", keys.subscribers, command.name) == 1 and DONE or NOT_FOUND
end
