-- A queue's settings, and what changing them sets off.
--- include lib/commands
--- include lib/mailbox

-- A JSON merge patch: null removes a field, and objects are merged.
local function merged(current, changes)
  for field, value in pairs(changes) do
    if value == cjson.null then
      current[field] = nil
    else
      current[field] = type(value) == "table" and merged(current[field] or {}, value) or value
    end
  end
  return current
end

function commands.configure(command)
  local text = cjson.encode(merged(settings, command.changes))
  redis.call("HSET", keys.meta, "settings", text)
  tell_workers({ type = "wake", upkeep = true })
  -- A copy, since a later command of the batch may change them again.
  return { settings = cjson.decode(text) }
end

function commands.wake()
  tell_workers({ type = "wake" })
  return DONE
end

function commands.admit(command)
  local min, max = prefix_range("mailbox\t")
  min = command.cursor or min
  local work = 0
  while work < STEP_JOBS do
    local member = redis.call("ZRANGEBYLEX", keys.keys, min, max, "LIMIT", "0", "1")[1]
    if not member then return DONE end
    local mailbox = string.match(member, "^mailbox\t([^\t]*)")
    local admitted = admit(mailbox)
    if admitted < ADMITTED_AT_ONCE then min = select(2, prefix_range(mailbox_prefix(mailbox))) end
    work = work + admitted + 1
  end
  return { cursor = min }
end
