-- The end of every writing script: runs the call's commands, once only. An express rule may have `done` the first few.
--- include lib/commands
--- include lib/outbox
--- include lib/receipt

local function answer(text)
  table.insert(attachments, 1, text)
  return attachments
end

if first_reply then
  -- WAIT covers only what its own connection wrote, and a repeat comes on a new one.
  keep_receipt(first_reply)
  local first = cjson.decode(first_reply)
  for index, command in ipairs(call.commands) do
    if reattach[command.type] then reattach[command.type](command, first.replies[index]) end
  end
  return answer(cjson.encode(first))
end

if meta.rebuild and not call.commands[1].rebuild then return redis.error_reply("REBUILDING") end

local created = not meta.format
if created then
  redis.call("HSET", keys.meta, "format", FORMAT)
  create_groups()
end

local ids = {}
for _, command in ipairs(call.commands) do ids[#ids + 1] = command.id end
load_all(ids)

local replies, idle = {}, true
for index, command in ipairs(call.commands) do
  -- Redis has no rollback. Whatever one command meets, the events before it must still get their records.
  local ran, reply = true, DONE
  if not command.done then ran, reply = pcall(commands[command.type], command, ARGV[index + 1]) end
  replies[index] = ran and reply or { refused = "damaged", message = tostring(type(reply) == "table" and reply.err or reply) }
  idle = idle and (command.type == "claim" or command.type == "sweep")
end

flush_records()
flush_totals()
publish_notices()

local text = cjson.encode({ replies = replies, mail = mail, created = created })
if totals.events or not idle then keep_receipt(text) end
return answer(text)
