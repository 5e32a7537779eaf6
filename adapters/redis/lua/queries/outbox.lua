-- The messages that wait for a relay.
--- include lib/followers
--- include lib/queries

function queries.outbox()
  local rows, after, deliveries = {}, "0-0", 0
  while deliveries < STEP_JOBS and bytes_left > 0 do
    local entry = redis.call("XRANGE", keys.outbox, "(" .. after, "+", "COUNT", "1")[1]
    if not entry then break end
    local text, body, followers = entry[2][2], entry[2][4], {}
    local message = cjson.decode(text)
    if message.type == "ended" then
      -- Each follower gets its own copy of the body. A full page uses up the call, so nothing overtakes the rest.
      local room = math.min(STEP_JOBS - deliveries, math.ceil(bytes_left / (#body + 1)))
      followers = first_followers(message.id, message.at, room)
    end
    local copies = math.max(1, #followers)
    after, deliveries, bytes_left = entry[1], deliveries + copies, bytes_left - copies * (#body + 1)
    rows[#rows + 1] = { after, text, body, followers }
  end
  return rows
end
