-- How an id in one of RRQ's queues, dead-letter lists or active sets stands.
--- include rrq/shared

local function standing_of(kind, key, id)
  local key_type = redis.call("TYPE", job_key(id)).ok
  if key_type ~= "hash" then return key_type == "none" and "gone" or "notHash" end
  if redis.call("EXISTS", "rrq:lock:job:" .. id) == 1 then return "running" end
  local queue, ended_at, taken_from, taken_at, listed_at =
    unpack(redis.call("HMGET", job_key(id), "queue_name", "completion_time", "reelq_from", "reelq_taken", "reelq_listed"))
  if kind == "dlq" then
    if listed_at == (ended_at or "") then return "writtenBack" end
    if taken_at == (ended_at or "") then return "stale" end
  elseif kind == "active" then
    if redis.call("EXISTS", "rrq:health:worker:" .. string.sub(key, #"rrq:active:jobs:" + 1)) == 1 then return "running" end
    if is_queued(id, queue) then return "stale" end
  elseif queue and queue_key(queue) ~= key and (is_queued(id, queue) or taken_from == queue_key(queue)) then
    -- A debounced job that moves to another queue is left behind in the first.
    return "stale"
  end
  return "free"
end

-- The digest covers all that a decision about the job rests on.
local function look(kind, key, id)
  local standing = standing_of(kind, key, id)
  local score = kind == "queue" and redis.call("ZSCORE", key, id) or ""
  local fields = (standing == "free" or standing == "running") and redis.call("HGETALL", job_key(id)) or {}
  local text = standing .. score .. table.concat(fields, "\n")
  return { id, standing, score, redis.sha1hex(text), fields }, #text
end
