-- Cron. Workers work out the ticks; the revision lets only one of them fire each.
--- include lib/commands
--- include lib/enqueue
--- include lib/schedules

local function save_progress(name, progress, next_at)
  progress.saves, progress.nextAt = progress.saves + 1, next_at
  progress.revision = digits[now] .. "-" .. digits[progress.saves]
  redis.call("HSET", keys.schedules, "progress\t" .. name, cjson.encode(progress))
  redis.call("ZADD", keys.ticks, digits[next_at], name)
end

function commands.saveSchedule(command, body)
  local progress, definition = read_schedule(command.name)
  if progress and definition == body then return DONE end
  redis.call("HSET", keys.schedules, "definition\t" .. command.name, body)
  save_progress(command.name, progress or { saves = 0, skipped = 0 }, command.nextAt)
  tell_workers({ type = "wake", upkeep = true })
  return DONE
end

function commands.removeSchedule(command)
  redis.call("HDEL", keys.schedules, "progress\t" .. command.name, "definition\t" .. command.name)
  return redis.call("ZREM", keys.ticks, command.name) == 1 and DONE or NOT_FOUND
end

function commands.fireSchedule(command, body)
  local progress = read_schedule(command.name)
  if not progress or progress.revision ~= command.revision then return { refused = "superseded" } end
  progress.skipped, progress.lastAt = progress.skipped + command.skipped, command.lastAt
  for _, job in ipairs(command.jobs) do
    if enqueue(job, body) ~= ENQUEUED then progress.skipped = progress.skipped + 1 end
  end
  save_progress(command.name, progress, command.nextAt)
  return DONE
end
