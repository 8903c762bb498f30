#!lua flags=allow-oom
-- Leases some due moves, and answers the tenant, id and object's name of each. A batch first makes its jobs due.
local function has_listed_jobs(tenant, batch)
  local jobs = key(tenant, batch.id, 'jobs')
  local found = call('ZRANGE', jobs, batch.archive_from or 0, '+inf', 'BYSCORE', 'LIMIT', 0, 250, 'WITHSCORES')
  if #found == 0 then return true end
  -- They go to the front, so that the list stays short however large the batch is.
  for at = 1, #found, 2 do call('ZADD', 'fp:archive:due', 'NX', 0, tenant .. ' ' .. found[at]) end
  write(key(tenant, batch.id), {archive_from = found[#found] + 1})
  return false
end

local moves, bytes = {}, 0
for _, place in ipairs(call('ZRANGE', 'fp:archive:due', 0, now, 'BYSCORE', 'LIMIT', 0, request.most)) do
  local tenant, id = string.match(place, '(%S+) (%S+)')
  local found = record(key(tenant, id))
  if not (found and found.finished) or found.archive then
    call('ZREM', 'fp:archive:due', place)
  elseif not found.total or has_listed_jobs(tenant, found) then
    moves[#moves + 1] = {tenant, id, tenant .. '/' .. id .. '.' .. request.attempt}
    bytes = bytes + found.bytes + (found.history_bytes or 0)
  end
  if bytes >= request.most_bytes or not has_time() then break end
end
local ends = now + request.lease_ms + math.ceil(bytes / request.bytes_per_ms)
for _, move in ipairs(moves) do
  call('ZADD', 'fp:archive:due', ends, move[1] .. ' ' .. move[2])
  call('ZADD', 'fp:archive:trash', ends, move[3])
end
return moves
