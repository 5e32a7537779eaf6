-- Taking turns by key. A job holds its key from the moment it is first pending until it ends.
--- include lib/append

local function key_concurrency(mailbox)
  return string.sub(mailbox, 1, 2) == "k:" and settings.keyConcurrency or 1
end

-- Whether a newcomer must wait. `leaving` is a job that is about to give up its place.
local function is_taken(mailbox, leaving)
  local members = redis.call("ZLEXCOUNT", keys.keys, prefix_range(mailbox_prefix(mailbox)))
  local extra = leaving and leaving.extra
  if extra and extra.mailbox == mailbox and (extra.holdsKey or extra.blocked) then members = members - 1 end
  return members >= key_concurrency(mailbox)
end

local ADMITTED_AT_ONCE = 20

local function next_in_line(mailbox)
  local prefix, places = mailbox_prefix(mailbox), key_concurrency(mailbox)
  if places == 1 then
    -- Holders sort before waiters, so the key's first member tells all.
    local min, max = prefix_range(prefix)
    local first = redis.call("ZRANGEBYLEX", keys.keys, min, max, "LIMIT", "0", "1")
    return first[1] and string.byte(first[1], #prefix + 1) == string.byte("w") and first or NOTHING
  end
  local free = places - redis.call("ZLEXCOUNT", keys.keys, prefix_range(prefix .. "h\t"))
  if free <= 0 then return NOTHING end
  local min, max = prefix_range(prefix .. "w\t")
  return redis.call("ZRANGEBYLEX", keys.keys, min, max, "LIMIT", "0", digits[math.min(free, ADMITTED_AT_ONCE)])
end

-- Lets the next in line take the key's free places. Returns how many it moved.
local function admit(mailbox)
  local waiters = next_in_line(mailbox)
  local strays = 0
  for _, member in ipairs(waiters) do
    local job = load(last_segment(member))
    if job and job.extra.blocked then
      append(job, "promoted")
    else
      strays = strays + redis.call("ZREM", keys.keys, member)
    end
  end
  return #waiters + (strays > 0 and admit(mailbox) or 0)
end

-- Moves on a job whose wait for a time, a signal or its dependencies is over.
local function move_on(job)
  local extra = job.extra
  if extra.runAt and extra.runAt > now and not extra.suspended then
    append(job, "deferred", { runAt = extra.runAt, reason = "delay" })
  elseif extra.mailbox and not extra.holdsKey and is_taken(extra.mailbox) then
    append(job, "blocked")
  else
    append(job, "promoted")
  end
end
