-- A queue's settings, and what changing them sets off.
--- include lib/commands
--- include lib/entries
--- include lib/mailbox
--- include lib/windows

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

local function awaits_key_rate(job)
  local entry = job.state == "scheduled" and read_entry(job.since)
  return entry and entry[TYPE] == "deferred" and cjson.decode(entry[DATA]).reason == "keyRate"
end

-- Frees the key's holders from a rate that no longer stops them. Returns how many it looked at.
local function free_from_rate(mailbox)
  if settings.keyRate and allowance("keyRate\t" .. mailbox, settings.keyRate) == 0 then return 0 end
  local min, max = prefix_range(mailbox_prefix(mailbox) .. "h\t")
  local holders = redis.call("ZRANGEBYLEX", keys.keys, min, max, "LIMIT", "0", digits[STEP_JOBS])
  for _, member in ipairs(holders) do
    local job = load(last_segment(member))
    if job and awaits_key_rate(job) then append(job, "promoted") end
  end
  return #holders
end

function commands.admit(command)
  local min, max = prefix_range("mailbox\t")
  min = command.cursor or min
  local work = 0
  while work < STEP_JOBS do
    local member = redis.call("ZRANGEBYLEX", keys.keys, min, max, "LIMIT", "0", "1")[1]
    if not member then return DONE end
    local mailbox = string.match(member, "^mailbox\t([^\t]*)")
    work = work + free_from_rate(mailbox)
    local admitted = admit(mailbox)
    if admitted < ADMITTED_AT_ONCE then min = select(2, prefix_range(mailbox_prefix(mailbox))) end
    work = work + admitted + 1
  end
  return { cursor = min }
end
