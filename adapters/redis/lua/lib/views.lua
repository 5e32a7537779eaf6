-- The views that find jobs by time or key, and the ready streams. The twin of `core/views.ts`.
--- include lib/position

local NO_ENTRIES = {}

local function mailbox_prefix(mailbox)
  return "mailbox\t" .. mailbox .. "\t"
end

-- A running job keeps its expiry only in case its worker turns out to have no handler for it.
local function expiry_of(job)
  return job.state ~= "active" and job.extra.expiresAt or nil
end

-- A job's entries beyond its state's, by member: { key, score }. No member is in two of these views.
local function extra_entries(job)
  local extra = job.extra
  if not next(extra) then return NO_ENTRIES end
  local entries, id, held = {}, job.id, { keys.keys, 0 }
  local due = earliest(not extra.dependencies and extra.runAt or nil, expiry_of(job))
  if due then entries[sortable(job.first) .. "\t" .. id] = { keys.timers, due } end
  if extra.retention and (job.state == "completed" or job.state == "cancelled") then
    entries[id] = { keys.expiries, time_text(job.since) + extra.retention }
  end
  if extra.holdsKey then entries[mailbox_prefix(extra.mailbox) .. "h\t" .. id] = held end
  if extra.blocked then entries[mailbox_prefix(extra.mailbox) .. "w\t" .. sortable(job.since) .. "\t" .. id] = held end
  if extra.unique and not has_ended(job.state) then entries["unique\t" .. extra.unique .. "\t" .. id] = held end
  if extra.debounce then entries["debounce\t" .. extra.debounce .. "\t" .. id] = held end
  return entries
end

local earliest_new_timer

-- These are written at once, not with the batch, because later commands of the batch read them.
local function update_entries(before, after)
  for member, entry in pairs(before) do
    if not after[member] then redis.call("ZREM", entry[1], member) end
  end
  for member, entry in pairs(after) do
    if not before[member] or before[member][2] ~= entry[2] then
      redis.call("ZADD", entry[1], digits[entry[2]], member)
      if entry[1] == keys.timers then earliest_new_timer = earliest(earliest_new_timer, entry[2]) end
    end
  end
end

local function ready_stream(job)
  return keys.ready[job.extra.crashes and "critical" or job.priority]
end

-- A ready entry takes the id of the event that made the job pending, so the record always knows where it is.
local function make_ready(job)
  redis.call("XADD", ready_stream(job), job.since, "job", job.id)
end

-- It runs between an event and its record, so it must not fail. A claim passes over an entry that is left behind.
local function withdraw_ready(job)
  try_call("XDEL", ready_stream(job), job.since)
  try_call("XACK", ready_stream(job), GROUP, job.since)
end

local function create_groups()
  for _, priority in ipairs(PRIORITIES) do
    try_call("XGROUP", "CREATE", keys.ready[priority], GROUP, "0", "MKSTREAM")
  end
end

local function holder_of(kind, key)
  local min, max = prefix_range(kind .. "\t" .. key .. "\t")
  local member = redis.call("ZRANGEBYLEX", keys.keys, min, max, "LIMIT", "0", "1")[1]
  return member and last_segment(member)
end
