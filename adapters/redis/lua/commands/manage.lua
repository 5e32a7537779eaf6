-- What a client does to one job.
--- include lib/commands
--- include lib/forget

commands.cancel = on_job(function(job, command)
  if has_ended(job.state) then return wrong_state(job) end
  cancel(job, { reason = command.reason })
end)

commands.requeue = on_job(function(job)
  if job.state ~= "failed" then return wrong_state(job) end
  local extra = job.extra
  local holder = extra.unique and holder_of("unique", extra.unique)
  if holder then return { refused = "duplicate", id = holder } end
  local needs_key = extra.mailbox and not extra.holdsKey and not extra.dependencies
  append(job, "requeued", { dependsOn = extra.dependencies, blocked = needs_key and is_taken(extra.mailbox) or nil })
  -- A dead-lettered job takes no notice of endings, so it asks again.
  follow_awaited(job)
end)

commands.remove = on_job(function(job, command)
  if job.state == "active" or (command.state and job.state ~= command.state) then return wrong_state(job) end
  if not has_ended(job.state) then cancel(job, { reason = "removed" }) end
  forget_all({ job })
end)

commands.signal = on_job(function(job, command, body)
  if has_ended(job.state) then return wrong_state(job) end
  if job.events >= EVENTS_PER_JOB then return { refused = "tooManyEvents" } end
  append(job, "signalled", { signal = command.signal }, body)
  if index_of(job.extra.signals, command.signal) then move_on(job) end
end)
