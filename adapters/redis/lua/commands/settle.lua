-- The ways in which a worker ends an attempt.
--- include lib/commands
--- include lib/endings

commands.complete = on_lease(function(job, _, body)
  finish(job, "completed", nil, body)
end)

commands.fail = on_lease(function(job, command, body)
  local event = { reason = command.reason, runAt = command.retryIn and now + command.retryIn }
  if canRetry(job, event) then
    append(job, "failed", event, body)
    add_total("retried", 1)
  else
    dead_letter(job, { reason = command.reason }, body)
  end
end)

commands.snooze = on_lease(function(job, command)
  append(job, "snoozed", { runAt = now + command.delay, unhandled = command.unhandled })
end)

commands.release = on_lease(function(job)
  append(job, "released")
end)

commands.suspend = on_lease(function(job, command)
  local signals = command.signals and command.signals[1] and command.signals
  append(job, "suspended", { signals = signals, runAt = command.runAt })
  if (job.extra.inbox or 0) > command.inbox then move_on(job) end
end)
