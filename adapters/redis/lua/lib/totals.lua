-- A queue's counters. They are bookkeeping, so a fault in them never stops a job.
--- include lib/basics

-- This call's increments, by field.
local totals = {}

local function add_total(field, amount)
  totals[field] = (totals[field] or 0) + amount
end

local function read_total(field)
  return (tonumber(try_call("HGET", keys.totals, field)) or 0) + (totals[field] or 0)
end

local function flush_totals()
  for field, amount in pairs(totals) do
    if amount ~= 0 then try_call("HINCRBY", keys.totals, field, digits[amount]) end
  end
end
