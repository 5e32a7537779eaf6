-- Reading the log. An entry's fields are always type, job, prev, data and body, in that order.
--- include lib/basics

local TYPE, JOB, PREV, DATA, BODY = 2, 4, 6, 8, 10

local function read_entry(position)
  local entry = redis.call("XRANGE", keys.log, position, position)[1]
  return entry and entry[2]
end

local function newest_position()
  local entry = redis.call("XREVRANGE", keys.log, "+", "-", "COUNT", "1")[1]
  return entry and entry[1] or "0-0"
end
