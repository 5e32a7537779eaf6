-- Shows RRQ's producers how jobs stand. Each job has two arguments: facts, and its result or error.
--- include rrq/shared

local function is_ours(job)
  local hash = redis.pcall("HMGET", job_key(job.id), "reelq_handover", "reelq_written", "status", "reelq_status", "queue_name")
  local handover, written, status, left_as, queue = unpack(hash)
  if handover ~= job.handover or (written and written >= job.since) then return false end
  -- Since the handover, a producer may have debounced it again or an operator requeued it. That run has the last word.
  return (status == left_as or status == "CANCELLED") and not is_queued(job.id, queue)
end

local function release_unique_lock(id)
  local unique = redis.call("HGET", job_key(id), "job_unique_key")
  local lock = unique and "rrq:lock:unique:" .. unique
  if lock and redis.pcall("GET", lock) == id then redis.call("DEL", lock) end
end

local function write(job, text)
  local id, status = job.id, job.status
  local hash, events = job_key(id), "rrq:events:job:" .. id
  if redis.call("HDEL", hash, "reelq_listed") == 1 then redis.call("LREM", job.dlq, 1, id) end
  if redis.call("HGET", hash, "status") == "FAILED" then
    redis.call("HDEL", hash, "completion_time")
    redis.call("DEL", events)
  end
  if status == "PENDING" then redis.call("HDEL", hash, "start_time", "worker_id") end
  for field, value in pairs(job.fields) do redis.call("HSET", hash, field, value) end
  if text ~= "" then redis.call("HSET", hash, status == "COMPLETED" and "result" or "last_error", text) end
  redis.call("HSET", hash, "status", status, "reelq_status", status)

  if status == "FAILED" then
    redis.call("LPUSH", job.dlq, id)
    redis.call("HSET", hash, "reelq_listed", job.fields.completion_time)
  end
  if job.fields.completion_time then release_unique_lock(id) end
  if status == "COMPLETED" or status == "FAILED" then
    redis.call("XADD", events, "*", "event", string.lower(status), "job_id", id, "status", status)
    for _, key in ipairs({ hash, events }) do
      if job.ttl then redis.call("EXPIRE", key, job.ttl) else redis.call("PERSIST", key) end
    end
  else
    keep_unfinished(id, job.runAt)
  end
  redis.call("HSET", hash, "reelq_written", job.since)
end

local endings = 0
for index = 1, #ARGV, 2 do
  local job = cjson.decode(ARGV[index])
  if is_ours(job) then
    write(job, ARGV[index + 1])
    if job.fields.completion_time then endings = endings + 1 end
  end
end
return endings
