-- Completing jobs that are plain or have a key, and that nobody follows.
--- include express/keys

-- The fields of each job, and the turns of those with a key. Nil unless all are still leased.
local function read_running(ids, tokens)
  if size_of("ZCARD", keys.followers) ~= 0 or not size_of("ZCARD", keys.completed) then return end
  local jobs, turns = redis.call("HMGET", keys.jobs, unpack(ids)), {}
  for index = 1, #ids do
    local job = { string.match(jobs[index] or "", RUNNING) }
    if job[7] ~= tokens[index] then return end
    if job[9] ~= "" then
      job[9] = read_turn(ids[index], job[9])
      if not job[9] then return end
      turns[#turns + 1] = job[9]
    end
    jobs[index] = job
  end
  return (not turns[1] or read_next_jobs(turns)) and jobs, turns
end

-- Returns how many jobs their keys let become pending, or nil if it declines.
local function complete_all(ids, tokens)
  local jobs, turns = read_running(ids, tokens)
  if not jobs then return end
  local records, completed, time, total = {}, {}, digits[now], 0
  for index = 1, #ids do
    local id, body = ids[index], ARGV[index + 1]
    local attempts, events, bytes, first, last, started, _, name, turn = unpack(jobs[index])
    local position = try_append("completed", id, last, "", body)
    if not position then return end
    bytes, total = bytes + #body, total + bytes + #body
    local extra = turn ~= "" and '{"mailbox":' .. turn.mailbox .. "}" or ""
    add_pair(records, id, "completed" .. attempts .. digits[events + 1] .. "\t" .. digits[bytes]
      .. first .. position .. "\t" .. position .. started .. name .. extra)
    completed[2 * index - 1], completed[2 * index] = time, id
    if turn ~= "" and turn.next_id then add_pair(records, turn.next_id, promote_next(turn)) end
  end
  redis.call("HSET", keys.jobs, unpack(records))
  redis.call("ZREM", keys.active, unpack(ids))
  redis.call("ZADD", keys.completed, unpack(completed))
  redis.pcall("HINCRBY", keys.totals, "completed", digits[#ids])
  redis.pcall("HINCRBY", keys.totals, "bytes:completed", digits[total])
  return turns[1] and pass_keys(turns) or 0
end
