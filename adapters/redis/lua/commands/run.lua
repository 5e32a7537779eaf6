-- What a worker records while an attempt runs.
--- include lib/append
--- include lib/commands
--- include lib/outbox

local TOO_MANY_EVENTS = { refused = "tooManyEvents" }

commands.renew = on_lease(function(job, command)
  job.lease_end = digits[now + command.lease]
  mark_changed(job)
end)

commands.note = on_lease(function(job, command, body)
  if job.events >= EVENTS_FOR_NOTES then return TOO_MANY_EVENTS end
  append(job, command.kind, nil, body)
end)

commands.completeStep = on_lease(function(job, command, body)
  if job.events >= EVENTS_PER_JOB then return TOO_MANY_EVENTS end
  append(job, "stepCompleted", { step = command.step }, body)
end)

commands.setTimer = on_lease(function(job, command)
  if job.events >= EVENTS_PER_JOB then return TOO_MANY_EVENTS end
  local ends = now + command.duration
  append(job, "timerSet", { step = command.step, ["until"] = ends })
  return { ["until"] = ends }
end)

commands.startChild = on_lease(function(job, command, body)
  local awaited = command.enqueue ~= nil
  -- A worker that never learned the outcome of this command asks again.
  if awaited and index_of(job.extra.children, command.job) then return DONE end
  if job.events >= EVENTS_PER_JOB then return TOO_MANY_EVENTS end
  if awaited and #(job.extra.children or NOTHING) >= LINKS_PER_JOB then return { refused = "tooManyChildren" } end
  append(job, "childStarted", { step = command.step, job = command.job, awaited = awaited })
  if awaited then post({ type = "enqueue", job = command.job, command = command.enqueue }, body) end
end)
