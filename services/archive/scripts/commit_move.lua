#!lua flags=allow-oom
-- Frees the blobs of a job or a batch whose copy has been checked. Answers 0 if the copy came too late to count.
local tenant, id = request.tenant, request.id
local found = record(key(tenant, id))
local ends = tonumber(call('ZSCORE', 'fp:archive:trash', request.name) or 0)
if not found or found.archive or ends <= now then
  call('ZADD', 'fp:archive:trash', 0, request.name)
  return 0
end
call('ZREM', 'fp:archive:trash', request.name)
call('ZREM', 'fp:archive:due', tenant .. ' ' .. id)
call('UNLINK', key(tenant, id, 'problem'), key(tenant, id, 'result'), key(tenant, id, 'base'), key(tenant, id, 'history'))
-- Earlier releases counted less for a blob than is freed here.
local bytes = math.max(found.bytes - request.freed, request.least_bytes)
tally(tenant, 'stored_bytes', bytes - found.bytes - (found.history_bytes or 0))
tally(tenant, 'archived_bytes', request.size)
call('HDEL', key(tenant, id), 'history_bytes', 'lease', 'stop', 'time_limit', 'archive_from')
write(key(tenant, id), {v = request.format, bytes = bytes, archive = request.reference, archived_bytes = request.size})
return 1
