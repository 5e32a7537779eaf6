-- What the scripts on RRQ's keys share. They run on RRQ's server, which is never a cluster, and so build key names.
-- Fields of a job's hash that start with `reelq_` are ours. RRQ ignores them.

local TRANSIT, ORIGIN, QUEUES = "rrq:reelq:transit", "rrq:reelq:origin", "rrq:reelq:queues"

-- Nothing else would ever remove the hash of a job whose ending is not written back.
local KEEP_UNFINISHED = 30 * 24 * 3600

local function job_key(id)
  return "rrq:job:" .. id
end

local function queue_key(name)
  return string.sub(name, 1, 10) == "rrq:queue:" and name or "rrq:queue:" .. name
end

local function is_queued(id, queue)
  return queue and type(redis.pcall("ZSCORE", queue_key(queue), id)) == "string"
end

local function keep_unfinished(id, run_at)
  local now = tonumber(redis.call("TIME")[1])
  redis.call("EXPIREAT", job_key(id), string.format("%d", math.max(now, (run_at or 0) / 1000) + KEEP_UNFINISHED))
end
