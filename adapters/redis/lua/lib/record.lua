-- A job's record: the fields that every job has, joined by tabs, then JSON for those that few have.
-- `adapters/redis/replies.ts` reads the same layout.
--- include lib/basics

local RECORD = "^(%a+)\t(%a+)\t(%d+)\t(%d+)\t(%d+)\t(%d+)\t([^\t]+)\t([^\t]+)\t([^\t]+)\t([%d-]*)\t([^\t]*)\t([^\t]+)\t(.*)$"

-- An unreadable record counts as missing, so that it blocks nothing. `verify` reports it.
local function parse_record(id, text)
  local state, priority, attempt, max_attempts, events, bytes, first, since, last, started_at, token, name, extra =
    string.match(text, RECORD)
  if not state then return false end
  if extra == "" then
    extra = {}
  else
    extra = select(2, pcall(cjson.decode, extra))
    if type(extra) ~= "table" then return false end
  end
  return {
    id = id,
    name = name,
    state = state,
    priority = priority,
    attempt = attempt + 0,
    max_attempts = max_attempts + 0,
    events = events + 0,
    bytes = bytes + 0,
    first = first,
    since = since,
    last = last,
    started_at = started_at,
    token = token,
    extra = extra,
    -- The state whose view lists the job in Redis, until the batch is flushed.
    listed_in = state,
    -- Set here so that the table never has to grow.
    changed = false,
    text = false,
    lease_end = false,
  }
end

local function format_record(job)
  return job.state .. "\t" .. job.priority .. "\t" .. digits[job.attempt] .. "\t" .. digits[job.max_attempts]
    .. "\t" .. digits[job.events] .. "\t" .. digits[job.bytes] .. "\t" .. job.first .. "\t" .. job.since
    .. "\t" .. job.last .. "\t" .. job.started_at .. "\t" .. job.token .. "\t" .. job.name
    .. "\t" .. (next(job.extra) and cjson.encode(job.extra) or "")
end
