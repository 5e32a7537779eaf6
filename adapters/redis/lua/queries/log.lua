-- The log, in order.
--- include lib/queries

-- The size of entries is not known until they are read, so a page is read a few at a time.
local ENTRIES_AT_ONCE = 16

function queries.log(query)
  local rows, after, limit = {}, query.after, math.min(query.limit, 4 * STEP_JOBS)
  while #rows < limit and bytes_left > 0 do
    local wanted = math.min(ENTRIES_AT_ONCE, limit - #rows)
    local entries = redis.call("XRANGE", keys.log, "(" .. after, "+", "COUNT", digits[wanted])
    for _, entry in ipairs(entries) do
      after = entry[1]
      rows[#rows + 1] = event_row(after, entry[2], query.bodies)
    end
    if #entries < wanted then break end
  end
  return { rows, meta.removed_through }
end
