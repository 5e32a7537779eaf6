-- Upkeep, a bounded round at a time. Any worker may run it at any moment.
--- include lib/commands
--- include lib/retention
--- include lib/windows

-- Far longer than any client goes on resending a call.
local RECEIPT_LIFE = 15 * 60 * 1000

-- Returns whether more may be left.
local function drop_old_receipts()
  local sample, old = try_call("HRANDFIELD", keys.receipts, "20", "WITHVALUES") or {}, {}
  for index = 1, #sample, 2 do
    local written = tonumber(string.match(sample[index + 1], "^%d+\t(%d+)")) or 0
    if written + RECEIPT_LIFE < now then old[#old + 1] = sample[index] end
  end
  call_with_all("HDEL", keys.receipts, old)
  return #old >= 5
end

function commands.sweep(command)
  local due = earliest(recover_leases(command.maxCrashes), fire_timers())
  due = earliest(due, prune())
  for _, step in ipairs({ empty_trash, drop_closed_windows, drop_old_receipts }) do
    if step() then due = now end
  end
  mail = mail or redis.call("XLEN", keys.outbox) > 0
  return { dueIn = time_until(due), tickIn = time_until(lowest_score(keys.ticks)), missing = missing }
end
