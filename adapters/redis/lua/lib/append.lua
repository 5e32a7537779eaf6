-- The one way that a job changes: check the transition, append the event, update the views.
--- include lib/batch
--- include lib/evolve
--- include lib/views
--- include generated/transitions

local NOTHING = {}

-- Events carry the call's own time, so that every delay is exact against them.
local next_position = digits[now] .. "-*"

local function write_entry(kind, id, prev, data, body)
  local position =
    redis.pcall("XADD", keys.log, next_position, "type", kind, "job", id, "prev", prev, "data", data, "body", body)
  if type(position) == "string" then return position end
  -- The clock has gone back, and the log must not. Any other fault is raised by the second try.
  next_position = "*"
  return redis.call("XADD", keys.log, "*", "type", kind, "job", id, "prev", prev, "data", data, "body", body)
end

-- `event` holds the event's facts, and `data` the same as JSON where the caller has that already.
local function append(job, kind, event, body, data)
  event, body = event or NOTHING, body or ""
  local from = job.state
  local state = next_state(job, kind, event)
  if not state then error("ILLEGAL " .. kind .. " of a job that is " .. from) end
  if not stored_counts[state] then count(state) end
  if from and not stored_counts[from] then count(from) end

  local position = write_entry(kind, job.id, job.last, data or (next(event) and cjson.encode(event)) or "", body)

  local moves = state ~= from or kind == "replaced"
  -- A start moves a job in none of these views, unless it ends an expiry or a debounce.
  local keeps_entries = kind == "started" and not (job.extra.expiresAt or job.extra.debounce)
  local before = keeps_entries and NO_ENTRIES or extra_entries(job)
  -- A claim takes its entries out of the stream together.
  if moves and from == "pending" and kind ~= "started" then withdraw_ready(job) end
  if moves and from then tally(job, -1) end
  evolve(job, kind, event, state, position, #body)
  job.text = false
  mark_changed(job)
  add_total("events", 1)
  if moves then tally(job, 1) end
  local after = keeps_entries and NO_ENTRIES or extra_entries(job)
  if before ~= after then update_entries(before, after) end
  if moves and state == "pending" then make_ready(job) end
end
