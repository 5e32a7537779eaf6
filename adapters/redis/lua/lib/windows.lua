-- Spans of time that outlast jobs: unique keys with a ttl, throttles, and each start under a rate.
-- A member of `windows` is "<name>\t<end>\t<value>", so a range finds the open ones. `windowEnds` finds the closed.
--- include lib/basics

local function window_prefix(name, time)
  return string.format("%s\t%015d\t", name, time)
end

local function open_range(name)
  return "[" .. window_prefix(name, now + 1), "(" .. name .. "\n"
end

local function open_window(name, ends, value)
  local member = window_prefix(name, ends) .. value
  redis.call("ZADD", keys.windows, "0", member)
  redis.call("ZADD", keys.windowEnds, digits[ends], member)
end

-- The end and the value of the open window that closes first, after skipping some.
local function find_window(name, skip)
  local min, max = open_range(name)
  local member = redis.call("ZRANGEBYLEX", keys.windows, min, max, "LIMIT", digits[skip or 0], "1")[1]
  if not member then return nil end
  local ends, value = string.match(member, "\t(%d+)\t([^\t]*)$")
  return tonumber(ends), value
end

-- Starts are counted by the rate's span, so that those made under a longer one hold nothing up.
local function rate_name(name, rate)
  return name .. "\t" .. digits[rate.per]
end

local function count_start(name, rate, job)
  open_window(rate_name(name, rate), now + rate.per, job.last)
end

-- How many more starts a rate allows now; when none, also the time of the next.
local function allowance(name, rate)
  name = rate_name(name, rate)
  local left = rate.max - redis.call("ZLEXCOUNT", keys.windows, open_range(name))
  if left > 0 then return left end
  return 0, (find_window(name, -left))
end

-- Returns whether more is left.
local function drop_closed_windows()
  local closed = try_call("ZRANGEBYSCORE", keys.windowEnds, "-inf", digits[now], "LIMIT", "0", digits[4 * STEP_JOBS])
  call_with_all("ZREM", keys.windows, closed or {})
  call_with_all("ZREM", keys.windowEnds, closed or {})
  return closed and #closed == 4 * STEP_JOBS
end
