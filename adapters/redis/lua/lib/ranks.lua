-- Going on from a place in a sorted set, even if the member that was there has gone.

-- Lua's own `<` follows the locale. Sorted sets go by bytes.
local function sorts_before(a, b)
  for index = 1, math.min(#a, #b) do
    local difference = string.byte(a, index) - string.byte(b, index)
    if difference ~= 0 then return difference < 0 end
  end
  return #a < #b
end

-- How many members sort before this one, plus one if `inclusive` and it is there.
local function rank_of(key, score, member, inclusive)
  local low, high = redis.call("ZCOUNT", key, "-inf", "(" .. score), redis.call("ZCOUNT", key, "-inf", score)
  while low < high do
    local middle = math.floor((low + high) / 2)
    local found = redis.call("ZRANGE", key, middle, middle)[1]
    if sorts_before(found, member) or (inclusive and found == member) then low = middle + 1 else high = middle end
  end
  return low
end
