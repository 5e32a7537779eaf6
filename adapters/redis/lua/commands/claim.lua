-- Starting jobs: from the ready streams, through the workers' consumer group, most urgent first.
--- include lib/commands
--- include lib/due
--- include lib/entries
--- include lib/windows

local function read_group(stream, from, limit)
  local reply = redis.pcall("XREADGROUP", "GROUP", GROUP, CONSUMER, "COUNT", digits[limit], "NOACK", "STREAMS", stream, from)
  if reply and reply.err then
    create_groups()
    reply = redis.call("XREADGROUP", "GROUP", GROUP, CONSUMER, "COUNT", digits[limit], "NOACK", "STREAMS", stream, from)
  end
  return reply and reply[1][2] or NOTHING
end

local function attach(job, entry)
  local length = #attachments
  job.text = format_record(job)
  attachments[length + 1], attachments[length + 2], attachments[length + 3] = job.text, entry[DATA], entry[BODY]
end

-- Puts off a job that may not start now, and says whether it did.
local function put_off(job, claim)
  local extra = job.extra
  if has_expired(job) then
    cancel(job, { reason = "expired" })
    return true
  end
  if settings.keyRate and extra.mailbox then
    local _, free_at = allowance("keyRate\t" .. extra.mailbox, settings.keyRate)
    if free_at then
      append(job, "deferred", { runAt = free_at, reason = "keyRate" })
      return true
    end
  end
  if (extra.crashes or 0) >= SUSPECT_CRASHES then
    if not claim.takes_suspect then
      -- The wait grows with the history, so that waiting for a long job adds few events.
      append(job, "deferred", { runAt = now + math.min(30000, 50 * job.events), reason = "isolation" })
      return true
    end
    claim.takes_suspect = false
  end
end

local function start(job, claim)
  if next(job.extra) and put_off(job, claim) then return end
  local entry = read_entry(job.extra.specAt or job.first)
  if not entry then
    report_missing(job.id)
    entry = { [DATA] = cjson.encode({ name = job.name, maxAttempts = job.max_attempts }), [BODY] = "<lost>" }
  end
  local attempt = (job.extra.failures or 0) + 1
  if claim.event.attempt ~= attempt then
    claim.event.attempt = attempt
    claim.data = cjson.encode(claim.event)
  end
  append(job, "started", claim.event, "", claim.data)
  job.lease_end = claim.lease_end
  if settings.rate then count_start("rate", settings.rate, job) end
  if settings.keyRate and job.extra.mailbox then count_start("keyRate\t" .. job.extra.mailbox, settings.keyRate, job) end
  attach(job, entry)
  claim.ids[#claim.ids + 1] = job.id
  claim.room, claim.bytes = claim.room - 1, claim.bytes - #entry[BODY]
end

-- Starts the jobs of these ready entries, as far as the call's bytes allow. Returns the positions dealt with.
local function start_all(entries, claim)
  local ids, positions = {}, {}
  for _, entry in ipairs(entries) do ids[#ids + 1] = entry[2] and entry[2][2] or nil end
  load_all(ids)
  for index, entry in ipairs(entries) do
    local id = entry[2] and entry[2][2]
    local job = id and loaded[id]
    if job and job.state == "pending" and job.since == entry[1] then
      start(job, claim)
    elseif id and not job then
      redis.call("ZREM", keys.pending, id)
      report_missing(id)
    end
    positions[index] = entry[1]
    if claim.bytes <= 0 then break end
  end
  claim.reads = claim.reads - #positions
  return positions
end

local function can_take(claim)
  return claim.room > 0 and claim.bytes > 0 and claim.reads > 0
end

local function take_from(stream, claim)
  -- Entries that woke a blocked worker come first. Any worker takes them, so one sent to a dead socket is not lost.
  local from = "0"
  while can_take(claim) do
    local wanted = claim.room
    local entries = read_group(stream, from, wanted)
    if entries[1] then
      local positions = start_all(entries, claim)
      local last = positions[#positions]
      if from == "0" then
        redis.call("XACK", stream, GROUP, unpack(positions))
      elseif #positions < #entries then
        redis.call("XGROUP", "SETID", stream, GROUP, last)
      end
      local time, sequence = split_position(last)
      redis.call("XTRIM", stream, "MINID", digits[time] .. "-" .. digits[sequence + 1])
    end
    if #entries < wanted then
      if from == ">" then return end
      from = ">"
    end
  end
end

-- How many jobs the queue's limits let start; when a rate stops them, also the time of the next.
local function room_under_limits(limit)
  if settings.concurrency then limit = math.min(limit, settings.concurrency - count("active")) end
  if not settings.rate then return limit end
  local left, free_at = allowance("rate", settings.rate)
  return math.min(limit, left), free_at
end

function commands.claim(command)
  local due = earliest(recover_leases(command.maxCrashes), fire_timers())
  if settings.paused then return { held = "paused", dueIn = time_until(due), missing = missing } end

  local claim = {
    ids = {},
    room = room_under_limits(math.min(command.limit, STEP_JOBS)),
    bytes = STEP_BYTES,
    reads = 2 * STEP_JOBS,
    event = { worker = command.worker, token = command.token },
    lease_end = digits[now + command.lease],
    takes_suspect = command.takesSuspect,
  }
  for _, priority in ipairs(PRIORITIES) do
    local stream = keys.ready[priority]
    if can_take(claim) and redis.call("XLEN", stream) > 0 then
      -- A damaged view must stop the claim before the group gives out entries.
      count("pending")
      count("active")
      take_from(stream, claim)
    end
  end

  local reply = { ids = claim.ids[1] and claim.ids, missing = missing }
  if not can_take(claim) and count("pending") > 0 then
    local room, free_at = room_under_limits(1)
    if room > 0 then reply.more = true else reply.held, due = "limited", earliest(due, free_at) end
  end
  reply.dueIn = time_until(earliest(due, earliest_new_timer))
  return reply
end

-- Only the jobs whose lease still stands are handed over again.
function reattach.claim(command, reply)
  local ids = {}
  for _, id in ipairs(reply.ids or NOTHING) do
    local job = load(id)
    local entry = job and job.token == command.token and read_entry(job.extra.specAt or job.first)
    if entry then
      ids[#ids + 1] = id
      attach(job, entry)
      redis.call("ZADD", keys.active, digits[now + command.lease], id)
    end
  end
  reply.ids, reply.more = ids[1] and ids, true
end
