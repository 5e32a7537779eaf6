-- Messages for other jobs, which may be on another node. A relay delivers them.
--- include lib/followers

local mail = false

local function post(message, body)
  local text = cjson.encode(message)
  -- As in the log: the call's own time, unless the clock has gone back.
  if not try_call("XADD", keys.outbox, digits[now] .. "-*", "message", text, "body", body or "") then
    redis.call("XADD", keys.outbox, "*", "message", text, "body", body or "")
  end
  mail = true
end

local anyone_follows

local function add_follower(job, follower)
  redis.call("ZADD", keys.followers, "0", job.id .. "\t" .. sortable(job.last) .. "\t" .. follower)
  anyone_follows = true
end

local function has_followers(job)
  if anyone_follows == nil then anyone_follows = (try_call("ZCARD", keys.followers) or 0) > 0 end
  return anyone_follows and first_followers(job.id, job.last, 1)[1] ~= nil
end

local function ending_of(job, reason)
  return { state = reason == "removed" and "removed" or job.state, name = job.name, reason = reason }
end

local function follow_awaited(job)
  for _, path in ipairs(job.extra.dependencies or job.extra.children or {}) do
    post({ type = "follow", job = path, by = job.id })
  end
end
