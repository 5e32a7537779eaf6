-- Removing an ended job, with its history.
--- include lib/endings
--- include lib/entries

-- What one call may spend on reading histories. The rest of a long one waits in `trash` for a sweep.
local erasing = { reads = 4 * STEP_JOBS, bytes = STEP_BYTES }

local function can_erase()
  return erasing.reads > 0 and erasing.bytes > 0
end

-- Lists a job's entries from `position` back to just after `first`.
local function collect_chain(positions, position, first)
  while position ~= first do
    if not can_erase() then
      redis.call("RPUSH", keys.trash, position .. "\t" .. first)
      return
    end
    local entry = read_entry(position)
    if not entry then return end
    erasing.reads, erasing.bytes = erasing.reads - 1, erasing.bytes - #entry[BODY]
    positions[#positions + 1] = position
    position = entry[PREV]
  end
end

-- Enqueued, started, ended: the record names all three entries, unless a rebuild left it only the time of the start.
local function is_shortest_history(job)
  return job.events == 3 and not job.extra.specAt and string.find(job.started_at, "-", 1, true)
end

local function forget_all(jobs)
  local positions, newest = {}, meta.removed_through
  for _, job in ipairs(jobs) do
    count(job.state)
    -- The first entry goes at once, whatever is left for later: without it, no fold takes the rest for a job.
    positions[#positions + 1] = job.first
    if is_shortest_history(job) then
      positions[#positions + 1] = job.started_at
      positions[#positions + 1] = job.last
    else
      collect_chain(positions, job.last, job.first)
    end
    if is_later(job.last, newest) then newest = job.last end
  end
  call_with_all("XDEL", keys.log, positions)
  if newest ~= meta.removed_through then
    meta.removed_through = newest
    redis.call("HSET", keys.meta, "removedThrough", newest)
  end
  for _, job in ipairs(jobs) do
    tally(job, -1)
    mark_removed(job)
    update_entries(extra_entries(job), NO_ENTRIES)
    if job.extra.holdsKey then admit(job.extra.mailbox) end
  end
end

-- Returns whether more is left.
local function empty_trash()
  local positions = {}
  while can_erase() do
    local chain = redis.call("LPOP", keys.trash)
    if not chain then break end
    collect_chain(positions, string.match(chain, "^(.*)\t(.*)$"))
  end
  call_with_all("XDEL", keys.log, positions)
  return not can_erase()
end
