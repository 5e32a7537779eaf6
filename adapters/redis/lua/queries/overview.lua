-- A queue at a glance. Every figure comes from a counter, so its size does not matter.
--- include lib/queries
--- include lib/schedules
--- include lib/subscribers

function queries.overview()
  local counts = {}
  for _, state in ipairs(STATES) do counts[state] = redis.call("ZCARD", keys[state]) end
  return {
    cjson.encode({
      now = now,
      counts = counts,
      settings = settings,
      oldestPendingAt = lowest_score(keys.pending),
      position = newest_position(),
      rebuilding = meta.rebuild ~= false,
    }),
    try_call("HGETALL", keys.totals) or {},
  }
end

function queries.subscribers()
  local rows = {}
  for index, subscriber in ipairs(all_subscribers()) do
    rows[index] = cjson.encode({
      name = subscriber.name,
      position = subscriber.position,
      lag = lag_of(subscriber),
      seenAt = subscriber.seenAt,
      connected = subscriber.heldUntil > now,
    })
  end
  return rows
end

function queries.schedules(query)
  local rows, max = {}, query.dueOnly and digits[now] or "+inf"
  local names = query.name and { query.name } or redis.call("ZRANGEBYSCORE", keys.ticks, "-inf", max, "LIMIT", query.offset, "100")
  for index, name in ipairs(names) do
    local progress, definition = read_schedule(name)
    rows[index] = progress and { name, cjson.encode(progress), definition }
    bytes_left = bytes_left - #(definition or "")
    if bytes_left <= 0 then break end
  end
  return { now, rows }
end
