-- The list of live workers. Each field is "<expiry>\t<heartbeat's time>\t<JSON>", by Redis's clock.
local workers = KEYS[1]
local clock, id, ttl, info = tonumber(ARGV[1]), ARGV[2], tonumber(ARGV[3]), ARGV[4]

local time = redis.call("TIME")
local now = clock or time[1] * 1000 + math.floor(time[2] / 1000)

if id and ttl == 0 then return redis.call("HDEL", workers, id) end
-- A worker's first heartbeat goes on to clear out the dead, so that the list stays short though nobody reads it.
if id and redis.call("HSET", workers, id, string.format("%d\t%d\t", now + ttl, now) .. info) == 0 then return 0 end

local fields, live = redis.call("HGETALL", workers), {}
for index = 1, #fields, 2 do
  if tonumber(string.match(fields[index + 1], "^%d+")) > now then
    live[#live + 1] = fields[index + 1]
  else
    redis.call("HDEL", workers, fields[index])
  end
end
return id and 0 or live
