-- A busy worker's call: plain jobs complete, and a claim starts plain jobs of normal priority for the first time.
--- include express/common

-- Records in the layout of `lib/record.lua`, with no extra fields. What stays the same is captured with its tabs.
local RUNNING = "^active(\t%a+\t%d+\t%d+\t)(%d+)\t(%d+)(\t[^\t]+\t)[^\t]+\t([^\t]+)(\t[^\t]+\t)([^\t]+)(\t[^\t]+\t)$"
local FRESH = "^pending\tnormal\t0\t(%d+)\t1\t(%d+)\t([^\t]+)\t[^\t]+\t[^\t]+\t\t(\t[^\t]+\t)$"

-- The fields of each job that is to complete, if all are plain, followed by nobody, and still leased.
local function read_finished(ids, tokens)
  if not ids[1] then return ids end
  if size_of("ZCARD", keys.followers) ~= 0 or not size_of("ZCARD", keys.completed) then return end
  local jobs = redis.call("HMGET", keys.jobs, unpack(ids))
  for index = 1, #ids do
    jobs[index] = { string.match(jobs[index] or "", RUNNING) }
    if jobs[index][7] ~= tokens[index] then return end
  end
  return jobs
end

-- When a lease or a timer is next due, or false if one is due now.
local function next_due()
  local lease = redis.pcall("ZRANGE", keys.active, "0", "0", "WITHSCORES")
  local timer = redis.pcall("ZRANGE", keys.timers, "0", "0", "WITHSCORES")
  local due = math.min(lease[2] or math.huge, timer[2] or math.huge)
  return not lease.err and not timer.err and due > now and due
end

local function read_ready(from, limit)
  local reply = redis.pcall(
    "XREADGROUP", "GROUP", GROUP, CONSUMER, "COUNT", digits[limit], "NOACK", "STREAMS", keys.ready.normal, from
  )
  return reply and reply[1] and reply[1][2] or {}
end

-- The fields of each job behind these ready entries, with its spec and payload, if all are fresh.
local function read_fresh(entries, ids)
  for index = 1, #entries do ids[index] = entries[index][2] and entries[index][2][2] or "" end
  local jobs, bytes = ids[1] and redis.call("HMGET", keys.jobs, unpack(ids)) or {}, 0
  for index = 1, #entries do
    local position, copy = entries[index][1], entries[index][2]
    local max_attempts, size, first, name = string.match(jobs[index] or "", FRESH)
    bytes = bytes + (size or 0)
    if first ~= position or bytes >= STEP_BYTES then return end
    local spec, body = copy[4], copy[6]
    if not spec then
      local entry = redis.call("XRANGE", keys.log, position, position)[1]
      if not entry then return end
      spec, body = entry[2][8], entry[2][10]
    end
    jobs[index] = { position, max_attempts, size, name, spec, body }
  end
  return jobs
end

-- Both append an event for each job, and add the job to `records` and to `scored`.
local function complete_all(ids, jobs, records, scored)
  local time, total = digits[now], 0
  for index = 1, #ids do
    local id, body = ids[index], ARGV[index + 1]
    local attempts, events, bytes, first, last, started, _, name = unpack(jobs[index])
    local position = try_append("completed", id, last, "", body)
    if not position then return end
    bytes, total = bytes + #body, total + bytes + #body
    records[2 * index - 1] = id
    records[2 * index] = "completed" .. attempts .. digits[events + 1] .. "\t" .. digits[bytes]
      .. first .. position .. "\t" .. position .. started .. name
    scored[2 * index - 1] = time
    scored[2 * index] = id
  end
  return total
end

local function start_all(ids, jobs, records, scored, claim)
  local data = ids[1] and cjson.encode({ worker = claim.worker, token = claim.token, attempt = 1 })
  local answer, lease_end, offset = { false }, digits[now + claim.lease], #records
  for index = 1, #ids do
    local id, first, max_attempts, size, name, spec, body = ids[index], unpack(jobs[index])
    local position = try_append("started", id, first, data, "")
    if not position then return end
    local record = "active\tnormal\t1\t" .. max_attempts .. "\t2\t" .. size .. "\t" .. first
      .. "\t" .. position .. "\t" .. position .. "\t" .. position .. "\t" .. claim.token .. name
    records[offset + 2 * index - 1] = id
    records[offset + 2 * index] = record
    scored[2 * index - 1] = lease_end
    scored[2 * index] = id
    answer[3 * index - 1] = record
    answer[3 * index] = spec
    answer[3 * index + 1] = body
  end
  return answer
end

local function exchange_plain(ended, tokens, claim)
  if settings.paused or settings.concurrency or settings.rate then return end
  local pending = size_of("ZCARD", keys.pending)
  local due = pending and pending == size_of("XLEN", keys.ready.normal) and next_due()
  local finished = due and read_finished(ended, tokens)
  if not finished then return end

  -- Entries that woke a blocked worker come first.
  local wanted = math.min(claim.limit, STEP_JOBS, pending)
  local entries = wanted > 0 and read_ready("0", wanted) or {}
  local woke = #entries
  if woke < wanted then
    local unread = read_ready(">", wanted - woke)
    if woke == 0 then entries = unread end
    for index = 1, woke > 0 and #unread or 0 do entries[woke + index] = unread[index] end
  end

  local started, records, completed, active = {}, {}, {}, {}
  local fresh = #entries == wanted and read_fresh(entries, started)
  local bytes = fresh and complete_all(ended, finished, records, completed)
  local answer = bytes and start_all(started, fresh, records, active, claim)
  if not answer then
    -- The group goes back to where it was: every entry before those just read has been claimed, or woke a worker.
    if entries[woke + 1] then redis.call("XGROUP", "SETID", keys.ready.normal, GROUP, woke > 0 and entries[woke][1] or "0") end
    return
  end

  if records[1] then
    redis.call("HSET", keys.jobs, unpack(records))
    redis.pcall("HINCRBY", keys.totals, "events", digits[#ended + wanted])
    redis.pcall("PUBLISH", keys.log, table.concat(ended, "\t"))
  end
  if ended[1] then
    redis.call("ZREM", keys.active, unpack(ended))
    redis.call("ZADD", keys.completed, unpack(completed))
    redis.pcall("HINCRBY", keys.totals, "completed", digits[#ended])
    redis.pcall("HINCRBY", keys.totals, "bytes:completed", digits[bytes])
  end
  if started[1] then
    redis.call("ZREM", keys.pending, unpack(started))
    redis.call("ZADD", keys.active, unpack(active))
    redis.call("XTRIM", keys.ready.normal, "MAXLEN", digits[pending - wanted])
    for index = 1, woke do redis.call("XACK", keys.ready.normal, GROUP, entries[index][1]) end
  end

  answer[1] = '{"mail":false,"replies":[' .. string.rep("{},", #ended) .. cjson.encode({
    ids = started[1] and started,
    more = pending > wanted or nil,
    dueIn = due < math.huge and due - now or nil,
  }) .. "]}"
  if records[1] then keep_receipt(answer[1]) end
  return answer
end

local express_answer = is_routine and exchange_plain(call.ids, call.tokens, call.claim)
if express_answer then return express_answer end

call.commands = {}
for index, id in ipairs(call.ids) do call.commands[index] = { type = "complete", id = id, token = call.tokens[index] } end
table.insert(call.commands, call.claim)
