#!lua flags=allow-oom
-- Lists what finished long enough ago as due for the archive, a little at a time. Answers 0 if nothing is to do.
if call('ZRANGE', 'fp:archive:due', 0, now, 'BYSCORE', 'LIMIT', 0, 1)[1] then return 1 end
local from = '(' .. (call('HGET', 'fp:archive', 'listed_until') or 0)
local found = call('ZRANGE', 'fp:finished', from, '(' .. (now - request.after_ms), 'BYSCORE', 'LIMIT', 0, 250, 'WITHSCORES')
if #found == 0 then return 0 end
-- All that finished in the last of these milliseconds go along, since the next search begins after it.
for _, place in ipairs(call('ZRANGE', 'fp:finished', from, found[#found], 'BYSCORE')) do
  if not string.find(place, ' msg_') then call('ZADD', 'fp:archive:due', 'NX', now, place) end
end
call('HSET', 'fp:archive', 'listed_until', found[#found])
return 1
