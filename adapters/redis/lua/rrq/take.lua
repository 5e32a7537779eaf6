-- Takes jobs out of RRQ's reach and puts them in transit, in one step. A job that changed since the peek is left.
-- After the kind and an origin, each job has two arguments: facts, and the entry for the stream, which is empty for
-- an id that is only to be dropped.
--- include rrq/look

local key, kind = KEYS[1], ARGV[1]

-- Redis has no rollback, so keys of the wrong type must show before anything is taken.
redis.call("XLEN", TRANSIT)
redis.call("SCARD", QUEUES)
redis.call("SET", ORIGIN, ARGV[2], "NX")
local origin = redis.call("GET", ORIGIN)

local function remove(id)
  return (kind == "dlq" and redis.call("LREM", key, -1, id) or redis.call("ZREM", key, id)) == 1
end

local function hand_over(job, entry)
  redis.call("XADD", TRANSIT, "*", "origin", origin, "job", entry)
  redis.call("SADD", QUEUES, job.queue)
  local hash = job_key(job.id)
  local status, ended_at = unpack(redis.call("HMGET", hash, "status", "completion_time"))
  status = status == "ACTIVE" and "PENDING" or status or ""
  redis.call("HDEL", hash, "reelq_written", "reelq_listed")
  redis.call("HSET", hash, "status", status, "reelq_status", status, "reelq_handover", job.handover,
    "reelq_job", job.path, "reelq_from", key, "reelq_taken", ended_at or "")
  if kind ~= "dlq" then keep_unfinished(job.id, job.runAt) end
end

local taken = {}
for index = 3, #ARGV, 2 do
  local job, entry = cjson.decode(ARGV[index]), ARGV[index + 1]
  local is_taken = look(kind, key, job.id)[4] == job.digest and remove(job.id)
  if is_taken and entry ~= "" then hand_over(job, entry) end
  taken[#taken + 1] = is_taken and 1 or 0
end
return taken
