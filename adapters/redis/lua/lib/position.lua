-- Places in the log: stream ids, "<milliseconds>-<sequence>".
--- include lib/basics

local function time_text(position)
  return string.match(position, "^%d+")
end

local function split_position(position)
  local time, sequence = string.match(position, "^(%d+)-(%d+)$")
  return tonumber(time), tonumber(sequence)
end

local function sortable(position)
  local time, sequence = string.match(position, "^(%d+)-(%d+)$")
  return string.rep("0", 15 - #time) .. time .. "-" .. string.rep("0", 6 - #sequence) .. sequence
end

local function is_later(position, other)
  local time, sequence = split_position(position)
  local other_time, other_sequence = split_position(other)
  return time > other_time or (time == other_time and sequence > other_sequence)
end
