-- Jobs by id.
--- include lib/position
--- include lib/queries
--- include lib/record

queries.records = on_views(function(query)
  return record_texts(query.ids)
end)

local function telling_events(job, bodies)
  local rows, extra = {}, job.extra
  local function add(position, with_body)
    local entry = position and read_entry(position)
    if entry then rows[#rows + 1] = event_row(position, entry, with_body) end
  end
  add(extra.specAt or job.first, bodies)
  add(extra.progressAt, bodies)
  add(extra.errorAt, true)
  add((job.state == "cancelled" or (job.state == "completed" and bodies)) and job.since, bodies)
  return rows
end

queries.jobs = on_views(function(query)
  local rows = {}
  for index, text in ipairs(record_texts(query.ids)) do
    local job = text and parse_record(query.ids[index], text)
    rows[index] = job and { text, telling_events(job, query.bodies) }
    if bytes_left <= 0 then break end
  end
  return rows
end)

queries.history = on_views(function(query)
  local rows, position = {}, query.from
  if not position then
    local text = redis.call("HGET", keys.jobs, query.id)
    local job = text and parse_record(query.id, text)
    position = job and job.last or ""
  end
  while position ~= "" and #rows < STEP_JOBS and bytes_left > 0 do
    local entry = is_later(position, query.after or "0-0") and read_entry(position)
    if not entry then break end
    rows[#rows + 1] = event_row(position, entry, true)
    position = entry[PREV]
  end
  return rows
end)
