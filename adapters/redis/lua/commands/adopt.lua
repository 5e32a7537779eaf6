-- Taking in a job from another system, with the attempt that last failed there.
--- include lib/commands
--- include lib/enqueue

local function makes_way(job, command)
  return job.first == command.replaces and (has_ended(job.state) or job.started_at == "")
end

local function record_failure(job, failure, run_at)
  withdraw_ready(job)
  append(job, "started", { worker = failure.worker, token = job.last, attempt = failure.attempt })
  local event = { reason = failure.reason, runAt = run_at }
  if canRetry(job, event) then
    append(job, "failed", event, failure.error)
    add_total("retried", 1)
  else
    dead_letter(job, { reason = failure.reason }, failure.error)
  end
end

function commands.adopt(command, body)
  -- Once the job is marked as taken nobody offers it again, so damage has to show before that.
  for _, state in ipairs(STATES) do count(state) end
  redis.call("XLEN", keys.log)

  local existing, failure = load(command.id), command.failure
  local id = existing and not makes_way(existing, command) and command.spareId or command.id
  local reply = enqueue({
    id = id,
    spec = command.spec,
    relayed = command.relayed,
    runAt = not failure and command.runAt or nil,
    onDuplicate = existing and id == command.id and (has_ended(existing.state) and "rerunEnded" or "replace") or nil,
  }, body)
  if reply.outcome == "duplicate" then return DONE end
  if failure then record_failure(load(id), failure, command.runAt) end
  return { id = id }
end
