-- Removing ended jobs that are past their age, or over a cap on count or bytes. Oldest first.
--- include lib/due
--- include lib/forget
--- include lib/ranks
--- include lib/subscribers

local RETRY_WHEN_HELD = 1000

local function caps_of(kind)
  local own = settings.retention and settings.retention[kind] or {}
  return setmetatable(own, { __index = default_retention(kind) })
end

local slowest

-- The position of the slowest subscriber that is still within the bounds, or false.
local function slowest_subscriber()
  if slowest == nil then
    local bounds = caps_of("subscribers")
    slowest = false
    for _, subscriber in ipairs(all_subscribers()) do
      local waited_for = now - subscriber.seenAt <= bounds.age and lag_of(subscriber) <= bounds.count
      if waited_for and (not slowest or is_later(slowest, subscriber.position)) then slowest = subscriber.position end
    end
  end
  return slowest
end

local function is_unread(job, bytes_over)
  local position = slowest_subscriber()
  return position and is_later(job.last, position) and bytes_over <= caps_of("subscribers").bytes
end

local function bytes_over_cap(state)
  return read_total(BYTES_FIELD[state]) - caps_of(state).bytes
end

-- Jobs with a retention of their own stay at the head of the view. A mark saves reading them again and again.
local function rank_past_kept(state)
  local mark = redis.call("HGET", keys.meta, "kept:" .. state)
  if not mark then return 0 end
  local score, id = string.match(mark, "^(%d+)\t(.*)$")
  return rank_of(keys[state], score, id, true)
end

-- Returns when there is next something to remove from this state.
local function prune_state(state)
  local caps, size = caps_of(state), count(state)
  if size == 0 then return nil end
  local jobs_over, bytes_over = size - caps.count, bytes_over_cap(state)
  local start = (jobs_over > 0 or bytes_over > 0) and 0 or rank_past_kept(state)
  local oldest = tonumber(redis.call("ZRANGE", keys[state], start, start, "WITHSCORES")[2])
  if jobs_over <= 0 and bytes_over <= 0 and (not oldest or oldest + caps.age > now) then
    return oldest and oldest + caps.age
  end

  local ids = redis.call("ZRANGE", keys[state], start, start + STEP_JOBS - 1)
  load_all(ids)
  local doomed, doomed_bytes, kept = {}, 0, nil
  local due = #ids == STEP_JOBS and now or nil
  for _, id in ipairs(ids) do
    local job = loaded[id]
    if not job or job.state ~= state then
      redis.call("ZREM", keys[state], id)
      jobs_over = jobs_over - 1
    else
      local over, ended_at = jobs_over > 0 or bytes_over > 0, time_text(job.since)
      if not over and ended_at + caps.age > now then
        due = ended_at + caps.age
        break
      elseif not over and job.extra.retention and state ~= "failed" then
        -- Another job may yet end in this very millisecond, and sort before this one.
        if ended_at + 0 < now then kept = ended_at .. "\t" .. id end
      elseif is_unread(job, bytes_over) then
        due = now + RETRY_WHEN_HELD
        break
      else
        doomed[#doomed + 1], doomed_bytes = job, doomed_bytes + job.bytes
        jobs_over, bytes_over = jobs_over - 1, bytes_over - job.bytes
        if doomed_bytes > STEP_BYTES then
          due = now
          break
        end
      end
    end
  end
  if kept then redis.call("HSET", keys.meta, "kept:" .. state, kept) end
  forget_all(doomed)
  return due
end

-- The same for jobs with a retention of their own.
local function prune_expiries()
  local next_due = lowest_score(keys.expiries)
  if not next_due or next_due > now then return next_due end
  local ids, doomed, due = due_members(keys.expiries), {}, nil
  local bytes_over = math.max(bytes_over_cap("completed"), bytes_over_cap("cancelled"))
  load_all(ids)
  for _, id in ipairs(ids) do
    local job = loaded[id]
    if not job or not extra_entries(job)[id] then
      redis.call("ZREM", keys.expiries, id)
    elseif is_unread(job, bytes_over) then
      due = now + RETRY_WHEN_HELD
    else
      doomed[#doomed + 1] = job
    end
  end
  forget_all(doomed)
  return due or lowest_score(keys.expiries)
end

local function prune()
  flush_records()
  local due = prune_expiries()
  for _, state in ipairs({ "completed", "cancelled", "failed" }) do
    flush_records()
    due = earliest(due, prune_state(state))
  end
  return due
end
