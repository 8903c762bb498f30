#!lua flags=allow-oom
-- Answers some objects that may be deleted now. Their time is set to 0, so that no clock can let a move count on them.
local names = call('ZRANGE', 'fp:archive:trash', 0, now, 'BYSCORE', 'LIMIT', 0, request.most)
for _, name in ipairs(names) do call('ZADD', 'fp:archive:trash', 0, name) end
return names
