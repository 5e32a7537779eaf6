-- What time alone sets off: timers that fall due, and leases that run out.
--- include lib/endings

-- Ids that a view lists but that have no record. They are dropped from that view, and reported.
local missing

local function report_missing(id)
  missing = missing or {}
  missing[#missing + 1] = id
end

local function due_members(key)
  return redis.call("ZRANGEBYSCORE", key, "-inf", digits[now], "LIMIT", "0", digits[STEP_JOBS])
end

local function has_expired(job)
  return (expiry_of(job) or math.huge) <= now
end

-- Returns when the next timer is due.
local function fire_timers()
  local next_due = lowest_score(keys.timers)
  if not next_due or next_due > now then return next_due end
  local members, ids = due_members(keys.timers), {}
  for index, member in ipairs(members) do ids[index] = last_segment(member) end
  load_all(ids)
  for index, member in ipairs(members) do
    local job = loaded[ids[index]]
    local timer = job and extra_entries(job)[member]
    if not timer then
      redis.call("ZREM", keys.timers, member)
      if not job then report_missing(ids[index]) end
    elseif has_expired(job) then
      cancel(job, { reason = "expired" })
    elseif timer[2] <= now then
      move_on(job)
    else
      redis.call("ZADD", keys.timers, digits[timer[2]], member)
    end
  end
  return lowest_score(keys.timers)
end

-- Returns when the next lease ends.
local function recover_leases(max_crashes)
  local next_end = lowest_score(keys.active)
  if not next_end or next_end > now then return next_end end
  -- The caller is just back from an outage, and their holders may be about to renew them.
  if call.sparesLeases then return now + 250 end
  -- This batch may have renewed or ended some of them.
  flush_records()
  local ids = due_members(keys.active)
  load_all(ids)
  for _, id in ipairs(ids) do
    local job = loaded[id]
    if not job or job.state ~= "active" then
      redis.call("ZREM", keys.active, id)
      if not job then report_missing(id) end
    elseif (job.extra.crashes or 0) + 1 >= max_crashes then
      dead_letter(job, { reason = "crashes" })
    else
      append(job, "crashed")
    end
  end
  flush_records()
  return lowest_score(keys.active)
end

local function time_until(time)
  return time and math.max(0, time - now)
end
