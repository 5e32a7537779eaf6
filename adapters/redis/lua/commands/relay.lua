-- Both ends of the messages between jobs. Each may arrive twice.
--- include lib/commands
--- include lib/endings
--- include lib/entries

function commands.follow(command)
  local job = load(command.id)
  if not job then return { ending = { state = "removed" } } end
  if not has_ended(job.state) then
    add_follower(job, command.by)
    return DONE
  end
  local entry = read_entry(job.last)
  local reason = entry and entry[DATA] ~= "" and cjson.decode(entry[DATA]).reason or nil
  return { ending = ending_of(job, reason), body = entry and entry[BODY] ~= "" and entry[BODY] or nil }
end

local function dependency_ended(job, event, body)
  append(job, "dependencyEnded", event, body)
  local extra = job.extra
  if not extra.dependencies then
    move_on(job)
  elseif index_of(extra.dependencies, event.job) and extra.onDependencyFailure == "cancel" then
    cancel(job, { reason = "dependency", dependency = event.job })
  elseif index_of(extra.dependencies, event.job) then
    dead_letter(job, { reason = "dependency", dependency = event.job })
  end
end

commands.notify = on_job(function(job, command, body)
  if has_ended(job.state) then return DONE end
  local event = command.ending
  event.job = command.job
  if index_of(job.extra.dependencies, command.job) then
    dependency_ended(job, event, body)
  elseif index_of(job.extra.children, command.job) then
    append(job, "childEnded", event, body)
    if job.extra.suspended then move_on(job) end
  end
end)

function commands.acknowledge(command)
  if command.followers then
    call_with_all("ZREM", keys.followers, command.followers)
    local entry = redis.call("XRANGE", keys.outbox, command.position, command.position)[1]
    local message = entry and cjson.decode(entry[2][2])
    if message and first_followers(message.id, message.at, 1)[1] then return DONE end
  end
  redis.call("XDEL", keys.outbox, command.position)
  return DONE
end

commands.refollow = on_job(function(job)
  if not has_ended(job.state) then follow_awaited(job) end
end)
