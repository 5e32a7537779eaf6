-- The views as they stand, for listings and for `verify`.
--- include lib/queries
--- include lib/ranks

queries.view = on_views(function(query)
  local key, after, start = keys[query.view], query.after, query.offset or 0
  if after then
    local rank = rank_of(key, digits[after.score], after.member, not query.reverse)
    start = start + (query.reverse and redis.call("ZCARD", key) - rank or rank)
  end
  return redis.call(query.reverse and "ZREVRANGE" or "ZRANGE", key, start, start + query.limit - 1, "WITHSCORES")
end)

queries.ready = on_views(function(query)
  return redis.call("XRANGE", keys.ready[query.priority], "(" .. query.after, "+", "COUNT", digits[STEP_JOBS])
end)

queries.ids = on_views(function(query)
  local page, ids = redis.call("HSCAN", keys.jobs, query.cursor or "0", "COUNT", digits[STEP_JOBS]), {}
  for index = 1, #page[2], 2 do ids[#ids + 1] = page[2][index] end
  return { page[1], ids }
end)

queries.inspect = on_views(function(query)
  local events, scores, ready = {}, {}, {}
  for index, position in ipairs(query.events) do events[index] = read_entry(position) and 1 or 0 end
  for index, entry in ipairs(query.entries) do scores[index] = redis.call("ZSCORE", keys[entry.view], entry.member) end
  for index, entry in ipairs(query.ready) do
    local found = redis.call("XRANGE", keys.ready[entry.priority], entry.position, entry.position)[1]
    ready[index] = found and found[2][2] == entry.id and 1 or 0
  end
  return { newest_position(), record_texts(query.ids), events, scores, ready }
end)
