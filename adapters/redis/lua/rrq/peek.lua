-- A page of the jobs under one key, oldest first. It writes nothing.
--- include rrq/look

local key, kind, offset, limit, bytes = KEYS[1], ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])

-- A list grows at its head, so offsets count from its tail.
local ids = kind == "dlq" and redis.call("LRANGE", key, -(offset + limit), -(offset + 1))
  or redis.call("ZRANGE", key, offset, offset + limit - 1)

local page = {}
for index = 1, #ids do
  local found, size = look(kind, key, ids[kind == "dlq" and #ids + 1 - index or index])
  page[index], bytes = found, bytes - size
  if bytes <= 0 then break end
end
return page
