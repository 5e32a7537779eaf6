-- Redis runs a script from its first line on every call, and merely defining the general rules costs more than a
-- plain job's whole step. So the two commonest calls are tried first by short rules that know only simple jobs.
--
-- They write exactly what the general rules would, and the property test holds them to that. At anything else a rule
-- declines before it has changed a thing, and the general rules do the rest of the call.
--- include lib/receipt

local is_routine = meta.format and not meta.rebuild and not first_reply

local next_position = digits[now] .. "-*"

-- Nil if the clock has gone back. That can only be so for a call's first event.
local function try_append(kind, id, prev, data, body)
  local position =
    redis.pcall("XADD", keys.log, next_position, "type", kind, "job", id, "prev", prev, "data", data, "body", body)
  return type(position) == "string" and position or nil
end

-- Nil for a key of the wrong type.
local function size_of(command, key)
  return tonumber(redis.pcall(command, key))
end
