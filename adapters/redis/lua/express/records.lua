-- The records that the express rules know, in the layout of `lib/record.lua`. They are edited as text, so each pattern
-- captures the fields that change, and with their tabs those that do not.
local BLOCKED = "^waiting(\tnormal\t0\t%d+\t)(%d+)(\t%d+\t[^\t]+\t)[^\t]+\t([^\t]+)(\t\t\t[^\t]+\t)(.*)$"
local UNTRIED = "^pending\tnormal\t0(\t%d+\t)(%d+)\t(%d+)\t([^\t]+)\t([^\t]+)\t([^\t]+)\t\t(\t[^\t]+\t)(.*)$"
local RUNNING = "^active(\t%a+\t%d+\t%d+\t)(%d+)\t(%d+)(\t[^\t]+\t)[^\t]+\t([^\t]+)(\t[^\t]+\t)([^\t]+)(\t[^\t]+\t)(.*)$"

-- These give the job's mailbox, as JSON, if that and one flag are all of its extra fields. Their order is cjson's whim.
local function held_mailbox(extra)
  return string.match(extra, '^{"mailbox":("k:[^"]*"),"holdsKey":true}$')
    or string.match(extra, '^{"holdsKey":true,"mailbox":("k:[^"]*")}$')
end

local function awaited_mailbox(extra)
  return string.match(extra, '^{"mailbox":("k:[^"]*"),"blocked":true}$')
    or string.match(extra, '^{"blocked":true,"mailbox":("k:[^"]*")}$')
end

local function add_pair(list, first, second)
  local length = #list
  list[length + 1], list[length + 2] = first, second
end
