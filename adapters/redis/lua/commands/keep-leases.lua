-- Renews the leases of a worker whose event loop is blocked, for `lease-thread.ts`, which knows only their tokens'
-- stem. It looks at one page of the leases that are running low, and gives the offset of the next.
--- include lib/commands
--- include lib/entries

function commands.keepLeases(command)
  local horizon = digits[now + command.lowBelow]
  local ids = redis.call("ZRANGEBYSCORE", keys.active, "-inf", horizon, "LIMIT", digits[command.offset], digits[STEP_JOBS])
  local offset, bytes_read = command.offset, 0
  load_all(ids)
  for _, id in ipairs(ids) do
    if bytes_read > STEP_BYTES then return { offset = offset } end
    local job = loaded[id]
    local is_own = job and string.sub(job.token, 1, #command.tokenStem) == command.tokenStem
    local entry = is_own and read_entry(job.extra.specAt or job.first)
    if entry then bytes_read = bytes_read + #entry[BODY] end
    if entry and command.blockedFor < (cjson.decode(entry[DATA]).timeout or command.usualTimeout) then
      job.lease_end = digits[now + command.lease]
      mark_changed(job)
    else
      offset = offset + 1
    end
  end
  return { offset = #ids == STEP_JOBS and offset or nil }
end
