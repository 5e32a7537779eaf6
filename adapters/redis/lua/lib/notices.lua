-- Hints to listeners, sent once the batch is written. Nothing depends on one arriving.
--- include lib/batch
--- include lib/views

local ended_ids, work_notices = {}, {}

local function tell_workers(notice)
  work_notices[#work_notices + 1] = notice
end

local function publish_notices()
  if totals.events or ended_ids[1] then
    try_call("PUBLISH", keys.log, table.concat(ended_ids, "\t"))
  end
  if earliest_new_timer and earliest_new_timer == lowest_score(keys.timers) then
    tell_workers({ type = "due", dueIn = math.max(0, earliest_new_timer - now) })
  end
  if settings.concurrency and (count_changes.active or 0) < 0 and count("pending") > 0 then
    tell_workers({ type = "wake" })
  end
  for _, notice in ipairs(work_notices) do
    try_call("PUBLISH", keys.ready.normal, cjson.encode(notice))
  end
end
