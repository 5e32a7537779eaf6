-- Passing a key from a job that completes to the next in its line. The general rule is `admit`, in `lib/mailbox.lua`.
--- include express/common
--- include express/records

-- Nil unless the job holds its key alone. `waiter` is the member of the next in line, if there is one.
local function read_turn(id, extra)
  local mailbox = (settings.keyConcurrency or 1) == 1 and held_mailbox(extra)
  if not mailbox then return end
  local line = "mailbox\t" .. select(2, pcall(cjson.decode, mailbox))
  local members = redis.pcall("ZRANGEBYLEX", keys.keys, "[" .. line .. "\t", "(" .. line .. "\n", "LIMIT", "0", "2")
  local holder, waiter = members[1], members[2]
  local next_id = waiter and string.match(waiter, "^w\t[^\t]+\t(.*)", #line + 2)
  if holder ~= line .. "\th\t" .. id or (waiter and not next_id) then return end
  return { mailbox = mailbox, line = line, holder = holder, waiter = waiter, next_id = next_id, next_job = false }
end

-- Reads the jobs that are next in line. True if each waits for nothing but its key.
local function read_next_jobs(turns)
  local ids, read = {}, 0
  for _, turn in ipairs(turns) do ids[#ids + 1] = turn.next_id end
  if not ids[1] then return true end
  if not size_of("ZCARD", keys.waiting) then return false end
  local texts = redis.call("HMGET", keys.jobs, unpack(ids))
  for _, turn in ipairs(turns) do
    if turn.next_id then
      read = read + 1
      turn.next_job = { string.match(texts[read] or "", BLOCKED) }
      if awaited_mailbox(turn.next_job[6] or "") ~= turn.mailbox then return false end
    end
  end
  return true
end

-- Appends the event of the next job's turn, and gives its record.
local function promote_next(turn)
  local attempts, events, first, last, name = unpack(turn.next_job)
  local position = try_append("promoted", turn.next_id, last, "", "")
  redis.call("XADD", keys.ready.normal, position, "job", turn.next_id)
  return "pending" .. attempts .. digits[events + 1] .. first .. position .. "\t" .. position .. name
    .. '{"mailbox":' .. turn.mailbox .. ',"holdsKey":true}'
end

-- Brings the views up to date with these turns. Returns how many jobs they made pending.
local function pass_keys(turns)
  local gone, holders, ids, pending = {}, {}, {}, {}
  for _, turn in ipairs(turns) do
    add_pair(gone, turn.holder, turn.waiter)
    if turn.next_id then
      ids[#ids + 1] = turn.next_id
      add_pair(holders, "0", turn.line .. "\th\t" .. turn.next_id)
      add_pair(pending, digits[now], turn.next_id)
    end
  end
  redis.call("ZREM", keys.keys, unpack(gone))
  if ids[1] then
    redis.call("ZADD", keys.keys, unpack(holders))
    redis.call("ZREM", keys.waiting, unpack(ids))
    redis.call("ZADD", keys.pending, unpack(pending))
  end
  return #ids
end
