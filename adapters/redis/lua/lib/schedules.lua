-- A schedule is two fields of one hash: what its owner set, and how far it has run. `ticks` orders them by time.
--- include lib/basics

local function read_schedule(name)
  local fields = redis.call("HMGET", keys.schedules, "progress\t" .. name, "definition\t" .. name)
  return fields[1] and cjson.decode(fields[1]), fields[2]
end
