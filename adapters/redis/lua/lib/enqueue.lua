-- Adding a job, unless its id, its unique key, a throttle or a debounce says otherwise.
--- include lib/due
--- include lib/forget
--- include lib/windows

local ENQUEUED = { outcome = "enqueued" }

-- Jobs enqueued together mostly share one spec. It is read once, and stored as the client wrote it.
local specs = setmetatable({}, {
  __index = function(known, text)
    known[text] = cjson.decode(text)
    return known[text]
  end,
})

-- The event of a job with this spec, plus what the store decided: as a table, and as JSON.
local function spec_event(text, decided)
  if not decided or not next(decided) then return specs[text], text end
  local data = string.sub(cjson.encode(decided), 1, -2) .. "," .. string.sub(text, 2)
  return setmetatable(decided, { __index = specs[text] }), data
end

local function start_time(command)
  local run_at = command.runAt or (command.delay and now + earliest(command.delay, command.maxWait))
  return run_at and run_at > now and run_at or nil
end

local function placement(command, spec, replaced)
  local run_at, mailbox = start_time(command), mailbox_of(spec)
  if not (run_at or mailbox or command.expiresIn) then return nil end
  return {
    runAt = run_at,
    expiresAt = command.expiresIn and now + command.expiresIn,
    -- A job joins its key's line when it is otherwise ready, so that a long delay holds nobody up.
    blocked = mailbox and not run_at and not spec.dependsOn and is_taken(mailbox, replaced) or nil,
  }
end

local function place(job, kind, command, body)
  local spec = specs[command.spec]
  local event, data = spec_event(command.spec, placement(command, spec, kind == "replaced" and job))
  append(job, kind, event, body, data)
  if command.uniqueTtl then
    open_window("unique\t" .. spec.unique, math.max(now + command.uniqueTtl, event.runAt or 0), job.id)
  end
  if command.throttle then open_window("throttle\t" .. command.throttle.key, now + command.throttle.window, job.id) end
  if spec.parent then add_follower(job, spec.parent) end
  if spec.dependsOn then follow_awaited(job) end
end

local function replace(job, command, body)
  local mailbox = job.extra.holdsKey and job.extra.mailbox
  place(job, "replaced", command, body)
  if mailbox then admit(mailbox) end
  return { outcome = "replaced", id = job.id }
end

local function debounce(job, command, body)
  local decided = {}
  -- Once the job has fallen due it keeps its place, or steady triggers could put it off for ever.
  if job.state == "scheduled" and not job.extra.holdsKey then
    decided.runAt = earliest(now + command.delay, command.maxWait and time_text(job.first) + command.maxWait)
  end
  local event, data = spec_event(command.spec, decided)
  append(job, "debounced", event, body, data)
  return { outcome = "replaced", id = job.id }
end

local function duplicate_of(id, command)
  if command.onDuplicate == "fail" then return { refused = "duplicate", id = id } end
  return { outcome = "duplicate", id = id }
end

-- Whether the job that has the id makes way for the new one.
local function gives_way(job, policy)
  if policy == "replace" then return job.started_at == "" and not has_ended(job.state) end
  return (policy == "rerunEnded" and has_ended(job.state)) or (policy == "rerunFailed" and job.state == "failed")
end

-- A job that no worker has yet found expired must not swallow a new one. Returns whether this has cancelled it.
local function expire(job)
  if not job or not has_expired(job) then return false end
  cancel(job, { reason = "expired" })
  return true
end

local function live_holder(kind, key)
  local id = holder_of(kind, key)
  local job = id and load(id)
  return not expire(job) and job
end

local function unique_holder(key)
  local job = live_holder("unique", key)
  return job and job.id or select(2, find_window("unique\t" .. key))
end

local timers_fired = false

-- A delayed job that has fallen due joins its key's line before a newcomer does, even if no worker is about.
local function let_due_jobs_in()
  if not timers_fired then fire_timers() end
  timers_fired = true
end

local function is_full()
  return count("pending") + count("scheduled") + count("waiting") + count("retrying") >= settings.maxBacklog
end

-- An outbox is relayed in order, so one mark for each sending queue tells every repeat.
local function is_repeat(relayed)
  local field = "relayed:" .. relayed.queue
  if not is_later(relayed.position, redis.call("HGET", keys.meta, field) or "0-0") then return true end
  redis.call("HSET", keys.meta, field, relayed.position)
end

local function enqueue(command, body)
  local id, spec = command.id, specs[command.spec]
  if command.relayed and is_repeat(command.relayed) then return { outcome = "duplicate", id = id } end

  if spec.key then let_due_jobs_in() end
  local existing = load(id)
  if command.onDuplicate == "rerunEnded" then expire(existing) end
  if existing and not gives_way(existing, command.onDuplicate) then return duplicate_of(id, command) end
  local holder = spec.unique and unique_holder(spec.unique)
  if holder and not (existing and holder == id) then return duplicate_of(holder, command) end
  local throttler = command.throttle and select(2, find_window("throttle\t" .. command.throttle.key))
  if throttler then return { outcome = "throttled", id = throttler } end

  if existing and not has_ended(existing.state) then return replace(existing, command, body) end
  local waiting = spec.debounce and live_holder("debounce", spec.debounce)
  if waiting then return debounce(waiting, command, body) end

  -- A child is let in regardless: its parent is already waiting for it.
  if settings.maxBacklog and not command.relayed and is_full() then
    return { refused = "queueFull", max = settings.maxBacklog }
  end
  if existing then forget_all({ existing }) end
  local job = {
    id = id, name = false, state = false, priority = false, attempt = 0, max_attempts = 0, events = 0, bytes = 0,
    first = "", since = "", last = "", started_at = "", token = "", extra = NOTHING, changed = false, listed_in = false,
  }
  place(job, "enqueued", command, body)
  add_total("enqueued", 1)
  return ENQUEUED
end
