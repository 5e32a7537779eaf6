-- Who is to be told when a job ends. A member is "<id>\t<the job's last event when it was added>\t<follower>",
-- so an ending covers only those who came before it, even if the job is requeued while they are being told.
--- include lib/position

local function followers_range(id, ending)
  return "[" .. id .. "\t", "(" .. id .. "\t" .. sortable(ending)
end

local function first_followers(id, ending, limit)
  local min, max = followers_range(id, ending)
  return redis.call("ZRANGEBYLEX", keys.followers, min, max, "LIMIT", "0", digits[limit])
end
