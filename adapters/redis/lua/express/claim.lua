-- Starting jobs of normal priority that are plain or have a key, for the first time.
--- include express/common
--- include express/records

local function read_ready(from, limit)
  local reply = redis.pcall(
    "XREADGROUP", "GROUP", GROUP, CONSUMER, "COUNT", digits[limit], "NOACK", "STREAMS", keys.ready.normal, from
  )
  return reply and reply[1] and reply[1][2] or {}
end

-- Entries that woke a blocked worker come first. Also returns how many they are.
local function take_ready(wanted)
  local entries = read_ready("0", wanted)
  local woke = #entries
  if woke == 0 then return read_ready(">", wanted), 0 end
  if woke < wanted then
    for index, entry in ipairs(read_ready(">", wanted - woke)) do entries[woke + index] = entry end
  end
  return entries, woke
end

-- The ids and fields of the jobs behind these ready entries, if all are untried. Specs and payloads go into `answer`.
local function read_untried(entries, answer)
  local ids, bytes = {}, 0
  for index = 1, #entries do ids[index] = entries[index][2] and entries[index][2][2] or "" end
  local jobs = redis.call("HMGET", keys.jobs, unpack(ids))
  for index = 1, #entries do
    local job, copy = { string.match(jobs[index] or "", UNTRIED) }, entries[index][2]
    local _, _, size, first, since, _, _, extra = unpack(job)
    if since ~= entries[index][1] then return end
    if extra ~= "" and (settings.keyRate or not held_mailbox(extra)) then return end
    bytes = bytes + size
    if bytes >= STEP_BYTES then return end
    local spec, body = copy[4], copy[6]
    if not spec then
      local entry = redis.call("XRANGE", keys.log, first, first)[1]
      if not entry then return end
      spec, body = entry[2][8], entry[2][10]
    end
    jobs[index] = job
    answer[3 * index - 1] = false
    answer[3 * index] = spec
    answer[3 * index + 1] = body
  end
  return ids, jobs
end

local function start_untried(ids, jobs, claim, answer)
  local data = cjson.encode({ worker = claim.worker, token = claim.token, attempt = 1 })
  local records, active, lease_end = {}, {}, digits[now + claim.lease]
  for index = 1, #ids do
    local id, max_attempts, events, size, first, _, last, name, extra = ids[index], unpack(jobs[index])
    local position = try_append("started", id, last, data, "")
    if not position then return false end
    local record = "active\tnormal\t1" .. max_attempts .. digits[events + 1] .. "\t" .. size .. "\t" .. first
      .. "\t" .. position .. "\t" .. position .. "\t" .. position .. "\t" .. claim.token .. name .. extra
    records[2 * index - 1], records[2 * index] = id, record
    answer[3 * index - 1] = record
  end
  -- A small sorted set is searched from its start, and ids mostly rise, so the last is the cheapest to add first.
  for index = 1, #ids do active[2 * index - 1], active[2 * index] = lease_end, ids[#ids + 1 - index] end
  redis.call("HSET", keys.jobs, unpack(records))
  redis.call("ZREM", keys.pending, unpack(ids))
  redis.call("ZADD", keys.active, unpack(active))
  return true
end

-- `pending` counts the queue's pending jobs, which must all be in the normal stream.
-- Returns the ids of the jobs that it started, or nil if it declines.
local function claim_untried(claim, pending, answer)
  local wanted = math.min(claim.limit, STEP_JOBS, pending)
  if wanted == 0 then return {} end
  local entries, woke = take_ready(wanted)
  local ids, jobs
  if #entries == wanted then ids, jobs = read_untried(entries, answer) end
  if ids and start_untried(ids, jobs, claim, answer) then
    redis.call("XTRIM", keys.ready.normal, "MAXLEN", digits[pending - wanted])
    for index = 1, woke do redis.call("XACK", keys.ready.normal, GROUP, entries[index][1]) end
    return ids
  end
  -- The group goes back to where it was: every entry before those just read has been claimed, or woke a worker.
  if entries[woke + 1] then
    redis.call("XGROUP", "SETID", keys.ready.normal, GROUP, woke > 0 and entries[woke][1] or "0")
  end
end
