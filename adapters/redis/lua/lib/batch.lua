-- The records that this call has read, and the changes that it owes Redis.
-- Writing them together at the end takes one HSET for a batch of jobs, not one for each.
--- include lib/record
--- include lib/position
--- include lib/totals

local loaded, changed, removed = {}, {}, {}
local stored_counts, count_changes = {}, {}

local function load_all(ids)
  for from = 1, #ids, 4000 do
    local texts = redis.call("HMGET", keys.jobs, unpack(ids, from, math.min(from + 3999, #ids)))
    for offset = 1, #texts do
      local id, text = ids[from + offset - 1], texts[offset]
      if loaded[id] == nil then loaded[id] = text and parse_record(id, text) end
    end
  end
end

local function load(id)
  if loaded[id] == nil then load_all({ id }) end
  return loaded[id]
end

-- Also proves that the view is a sorted set, which must be known before the log is written.
local function count(state)
  local stored = stored_counts[state]
  if not stored then
    stored = redis.call("ZCARD", keys[state])
    stored_counts[state] = stored
  end
  return stored + (count_changes[state] or 0)
end

-- Counts a job, with its bytes, into a state (1) or out of it (-1).
local function tally(job, sign)
  local state = job.state
  count_changes[state] = (count_changes[state] or 0) + sign
  if has_ended(state) then add_total(BYTES_FIELD[state], sign * job.bytes) end
end

local function mark_changed(job)
  if not job.changed then
    job.changed = true
    changed[#changed + 1] = job
    loaded[job.id] = job
  end
end

local function mark_removed(job)
  job.removed = true
  removed[#removed + 1] = job
  loaded[job.id] = false
end

local function push(lists, state, first, second)
  local list = lists[state]
  if not list then
    list = {}
    lists[state] = list
  end
  local length = #list
  list[length + 1], list[length + 2] = first, second
end

-- Nil for a running job whose lease this call did not set.
local function score_of(job)
  local state = job.state
  if state == "active" then return job.lease_end end
  if state == "scheduled" or state == "retrying" then return digits[job.extra.runAt] end
  return time_text(job.since)
end

local function flush_records()
  local gone, records, leaving, entering = {}, {}, {}, {}
  for _, job in ipairs(removed) do
    gone[#gone + 1] = job.id
    if job.listed_in then push(leaving, job.listed_in, job.id) end
  end
  for _, job in ipairs(changed) do
    if not job.removed then
      local id, score, length = job.id, score_of(job), #records
      records[length + 1], records[length + 2] = id, job.text or format_record(job)
      if job.listed_in and job.listed_in ~= job.state then push(leaving, job.listed_in, id) end
      if score then push(entering, job.state, score, id) end
      job.listed_in, job.changed = job.state, false
    end
  end
  call_with_all("HDEL", keys.jobs, gone)
  call_with_all("HSET", keys.jobs, records)
  for state, ids in pairs(leaving) do call_with_all("ZREM", keys[state], ids) end
  for state, entries in pairs(entering) do call_with_all("ZADD", keys[state], entries) end
  for state, change in pairs(count_changes) do
    -- The count read at the start stays the base of `count`, unless none was read yet.
    if not stored_counts[state] then stored_counts[state] = redis.call("ZCARD", keys[state]) - change end
  end
  changed, removed = {}, {}
end
