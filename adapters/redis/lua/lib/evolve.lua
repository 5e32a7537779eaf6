-- How each event changes a job's record. The twin of `core/fold.ts`.
-- Most jobs have no extra fields, and Lua allocates even to store a nil: hence the checks of `next(extra)`.
--- include lib/position

local function index_of(list, item)
  for index, other in ipairs(list or {}) do
    if other == item then return index end
  end
end

-- An empty list becomes nil, since cjson would write it as an object.
local function without(list, item)
  local index = index_of(list, item)
  if index then table.remove(list, index) end
  return list and list[1] and list or nil
end

local function mailbox_of(spec)
  return (spec.key and "k:" .. spec.key) or (spec.debounce and "d:" .. spec.debounce)
end

local COPIED_FROM_SPEC = { "runAt", "expiresAt", "retention", "blocked", "unique", "debounce", "onDependencyFailure" }

local function begin_afresh(job, event, position)
  job.name, job.priority, job.max_attempts = event.name, event.priority or "normal", event.maxAttempts
  job.attempt, job.since = 0, position
  local extra = {}
  for _, field in ipairs(COPIED_FROM_SPEC) do
    if event[field] then extra[field] = event[field] end
  end
  if event.key or event.debounce then extra.mailbox = mailbox_of(event) end
  -- A copy, since jobs enqueued together share their spec.
  if event.dependsOn then extra.dependencies = { unpack(event.dependsOn) } end
  job.extra = extra
end

local function apply(job, kind, event, position)
  local extra = job.extra
  if kind == "enqueued" then
    begin_afresh(job, event, position)
    job.first = position
  elseif kind == "started" then
    job.attempt, job.token, job.started_at = event.attempt, event.token, position
    if next(extra) then extra.debounce = nil end
  elseif kind == "completed" then
    if next(extra) then extra.crashes, extra.unhandledSince, extra.errorAt = nil, nil, nil end
  elseif kind == "failed" then
    extra.crashes, extra.unhandledSince, extra.errorAt = nil, nil, position
    if job.state == "retrying" then
      extra.failures, extra.runAt = job.attempt, event.runAt
    else
      extra.holdsKey = event.keepsKey
    end
  elseif kind == "replaced" then
    begin_afresh(job, event, position)
    job.extra.inbox, job.extra.specAt = extra.inbox, position
  elseif kind == "debounced" then
    job.name, job.max_attempts = event.name, event.maxAttempts
    extra.specAt, extra.runAt = position, event.runAt or extra.runAt
  elseif kind == "blocked" then
    job.since, extra.blocked, extra.runAt = position, true, nil
  elseif kind == "deferred" then
    extra.runAt = event.runAt
  elseif kind == "progressed" then
    extra.progressAt = position
  elseif kind == "stepCompleted" then
    extra.crashes = nil
  elseif kind == "childStarted" and event.awaited then
    extra.children = extra.children or {}
    table.insert(extra.children, event.job)
  elseif kind == "childEnded" then
    extra.children, extra.inbox = without(extra.children, event.job), (extra.inbox or 0) + 1
  elseif kind == "dependencyEnded" and (event.state == "completed" or extra.onDependencyFailure == "continue") then
    extra.dependencies = without(extra.dependencies, event.job)
  elseif kind == "signalled" then
    extra.inbox = (extra.inbox or 0) + 1
  elseif kind == "suspended" then
    extra.crashes, extra.unhandledSince = nil, nil
    extra.suspended, extra.signals, extra.runAt = true, event.signals, event.runAt
  elseif kind == "snoozed" then
    extra.crashes, extra.runAt = nil, event.runAt
    extra.unhandledSince = event.unhandled and (extra.unhandledSince or tonumber(time_text(position)))
  elseif kind == "crashed" then
    extra.crashes = (extra.crashes or 0) + 1
  elseif kind == "requeued" then
    job.attempt, extra.failures, extra.blocked = 0, nil, event.blocked
  end
end

local function evolve(job, kind, event, state, position, size)
  job.last, job.bytes = position, job.bytes + size
  if kind ~= "debounced" and kind ~= "replaced" then job.events = job.events + 1 end
  if state ~= job.state then
    local extra, has_run = job.extra, job.state == "active" and not event.unhandled
    job.state, job.since, job.token = state, position, ""
    if next(extra) then
      if has_run then extra.expiresAt = nil end
      extra.runAt, extra.blocked, extra.suspended, extra.signals = nil, nil, nil, nil
      if has_ended(state) then extra.holdsKey, extra.expiresAt, extra.debounce = nil, nil, nil end
    end
  end
  apply(job, kind, event, position)
  if state == "pending" and job.extra.mailbox then job.extra.holdsKey = true end
end
