-- Every ending goes through `finish`, which frees the key, tells followers and wakes waiters.
--- include lib/mailbox
--- include lib/notices
--- include lib/outbox

local function finish(job, kind, event, body)
  local held_key = job.extra.holdsKey
  append(job, kind, event, body)
  add_total(kind, 1)
  ended_ids[#ended_ids + 1] = job.id
  if held_key and not job.extra.holdsKey then admit(job.extra.mailbox) end
  if has_followers(job) then
    post({ type = "ended", id = job.id, at = job.last, ending = ending_of(job, event and event.reason) }, body)
  end
end

local function dead_letter(job, event, body)
  event.keepsKey = settings.blockKeyOnFailure and job.extra.holdsKey or nil
  finish(job, "failed", event, body)
end

local function cancel(job, event)
  if job.state == "active" then tell_workers({ type = "cancelled", id = job.id, token = job.token }) end
  finish(job, "cancelled", event)
  for _, child in ipairs(job.extra.children or {}) do
    post({ type = "cancel", job = child })
  end
end
