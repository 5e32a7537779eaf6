-- New jobs of one kind, with no delay, key or link. `call.specs` has one spec for them all, or one for each.
--- include express/common

-- Up to this size, the ready entry carries a copy of the job, which spares the claim a read of the log.
local COPIED_BYTES = 512

local function enqueue_plain(ids, specs, name, priority, max_attempts)
  local ready = priority == "normal" and keys.ready.normal
    or priority == "high" and keys.ready.high
    or priority == "low" and keys.ready.low
    or keys.ready.critical
  if settings.maxBacklog or not size_of("ZCARD", keys.pending) or not size_of("XLEN", ready) then return end
  local existing, count = redis.call("HMGET", keys.jobs, unpack(ids)), #ids
  for index = 1, count do
    if existing[index] then return end
  end

  local records, pending, time = {}, {}, digits[now]
  local head, tail = "pending\t" .. priority .. "\t0\t" .. digits[max_attempts] .. "\t1\t", "\t\t\t" .. name .. "\t"
  for index = 1, count do
    local id, spec, body = ids[index], specs[index] or specs[1], ARGV[index + 1]
    local position = try_append("enqueued", id, "", spec, body)
    if not position then return end
    if #spec + #body <= COPIED_BYTES then
      redis.call("XADD", ready, position, "job", id, "data", spec, "body", body)
    else
      redis.call("XADD", ready, position, "job", id)
    end
    local at = 2 * index
    records[at - 1] = id
    records[at] = head .. digits[#body] .. "\t" .. position .. "\t" .. position .. "\t" .. position .. tail
    pending[at - 1] = time
    pending[at] = id
  end
  redis.call("HSET", keys.jobs, unpack(records))
  redis.call("ZADD", keys.pending, unpack(pending))
  redis.pcall("HINCRBY", keys.totals, "events", digits[count])
  redis.pcall("HINCRBY", keys.totals, "enqueued", digits[count])
  redis.pcall("PUBLISH", keys.log, "")

  local reply = '{"mail":false,"replies":[' .. string.rep('{"outcome":"enqueued"},', count - 1) .. '{"outcome":"enqueued"}]}'
  keep_receipt(reply)
  return { reply }
end

local express_answer = is_routine and enqueue_plain(call.ids, call.specs, call.name, call.priority, call.maxAttempts)
if express_answer then return express_answer end

call.commands = {}
for index, id in ipairs(call.ids) do
  call.commands[index] = { type = "enqueue", id = id, spec = call.specs[index] or call.specs[1] }
end
