-- A busy worker's call: jobs complete, and a claim starts others. Each half may decline by itself.
--- include express/complete
--- include express/claim

-- When a lease or a timer is next due, or false if one is due now.
local function next_due()
  local lease = redis.pcall("ZRANGE", keys.active, "0", "0", "WITHSCORES")
  local timer = redis.pcall("ZRANGE", keys.timers, "0", "0", "WITHSCORES")
  local due = math.min(lease[2] or math.huge, timer[2] or math.huge)
  return not lease.err and not timer.err and due > now and due
end

-- Returns the call's answer, or nil if the claim is left to do; then whether the jobs have been completed.
local function exchange(ended, tokens, claim)
  local pending, ready = size_of("ZCARD", keys.pending), size_of("XLEN", keys.ready.normal)
  local due = pending and ready and not settings.concurrency and next_due()
  local promoted = due and (not ended[1] and 0 or complete_all(ended, tokens))
  if not promoted then return nil, false end

  local answer, can_claim = { false }, pending == ready and not settings.paused and not settings.rate
  local started = can_claim and claim_untried(claim, pending + promoted, answer)
  local events = #ended + promoted + (started and #started or 0)
  if events > 0 then
    redis.pcall("HINCRBY", keys.totals, "events", digits[events])
    redis.pcall("PUBLISH", keys.log, table.concat(ended, "\t"))
  end
  if not started then return nil, true end

  answer[1] = '{"mail":false,"replies":[' .. string.rep("{},", #ended) .. cjson.encode({
    ids = started[1] and started,
    more = pending + promoted > #started or nil,
    dueIn = due < math.huge and due - now or nil,
  }) .. "]}"
  if events > 0 then keep_receipt(answer[1]) end
  return answer
end

do
  local answer, completed
  if is_routine then answer, completed = exchange(call.ids, call.tokens, call.claim) end
  if answer then return answer end

  call.commands = {}
  for index, id in ipairs(call.ids) do
    call.commands[index] = completed and { done = true } or { type = "complete", id = id, token = call.tokens[index] }
  end
  table.insert(call.commands, call.claim)
end
