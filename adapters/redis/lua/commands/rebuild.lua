-- Writing the views anew from records that a client has folded from the log.
--- include lib/commands
--- include lib/entries

local SUPERSEDED = { refused = "superseded" }

function commands.beginRebuild(command)
  redis.call("HSET", keys.meta, "rebuild", command.rebuild)
  meta.rebuild = command.rebuild
  for _, view in ipairs(VIEWS) do redis.call("UNLINK", keys[view]) end
  for _, priority in ipairs(PRIORITIES) do redis.call("UNLINK", keys.ready[priority]) end
  redis.call("UNLINK", keys.jobs)
  if redis.call("TYPE", keys.totals).ok ~= "hash" then redis.call("UNLINK", keys.totals) end
  for state, field in pairs(BYTES_FIELD) do
    redis.call("HDEL", keys.totals, field)
    redis.call("HDEL", keys.meta, "kept:" .. state)
  end
  create_groups()
  return DONE
end

local function take(record, field)
  local value = record[field]
  record[field] = nil
  return value
end

local function job_of(record)
  local job = { extra = record, max_attempts = take(record, "maxAttempts"), token = take(record, "token") or "" }
  for _, field in ipairs({ "id", "name", "state", "priority", "attempt", "events", "bytes", "first", "since", "last" }) do
    job[field] = take(record, field)
  end
  job.started_at = record.startedAt and digits[take(record, "startedAt")] or ""
  return job
end

function commands.restore(command)
  if meta.rebuild ~= command.rebuild then return SUPERSEDED end
  if not read_entry(command.record.first) then return NOT_FOUND end
  local job = job_of(command.record)
  job.lease_end = digits[now + command.lease]
  mark_changed(job)
  tally(job, 1)
  update_entries(NO_ENTRIES, extra_entries(job))
  if job.state == "pending" then make_ready(job) end
  return DONE
end

function commands.endRebuild(command)
  if meta.rebuild ~= command.rebuild then return SUPERSEDED end
  redis.call("HDEL", keys.meta, "rebuild")
  tell_workers({ type = "wake", upkeep = true })
  return DONE
end
