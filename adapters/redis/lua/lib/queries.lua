-- What every query shares. `adapters/redis/answers.ts` reads what each returns.
--- include lib/entries

local queries = {}

-- Views are incomplete during a rebuild, and an answer from them would be wrong.
local function on_views(query)
  return function(fields)
    if meta.rebuild then return redis.error_reply("REBUILDING") end
    return query(fields)
  end
end

-- Bytes of bodies that this call may still read. It stops after the one that goes over.
local bytes_left = STEP_BYTES

local function event_row(position, entry, with_body)
  local body = entry[BODY]
  bytes_left = bytes_left - #body
  return { position, entry[TYPE], entry[JOB], entry[PREV], entry[DATA], with_body and body or "", #body }
end

local function record_texts(ids)
  return ids[1] and redis.call("HMGET", keys.jobs, unpack(ids)) or {}
end
