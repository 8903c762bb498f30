#!lua flags=allow-oom
-- Notes that a worker lives, and takes back what dead ones held. Answers whether any job is queued.
call('ZADD', 'fp:workers', now + request.lease_ms, request.worker)
if request.slots then call('HSET', 'fp:slots', request.worker, request.slots) end
if not request.is_idle then call('SREM', 'fp:idle', request.worker) end
-- A silence of all workers was Redis's own, so those that live get time to renew their leases.
local beats = record('fp:beats') or {last = 0}
if now - beats.last > request.lease_ms / 2 then beats.sweep_from = now + request.lease_ms / 2 end
write('fp:beats', {last = now, sweep_from = beats.sweep_from})
if now >= tonumber(beats.sweep_from) then
  for _, worker in ipairs(call('ZRANGE', 'fp:workers', 0, now, 'BYSCORE')) do
    call('ZREM', 'fp:workers', worker)
    call('SREM', 'fp:idle', worker)
    call('HDEL', 'fp:slots', worker)
    call('DEL', 'fp:wake:' .. worker)
  end
  for _, held in ipairs(call('ZRANGE', 'fp:leases', 0, now, 'BYSCORE', 'LIMIT', 0, 500)) do
    local tenant, id = string.match(held, '(%S+) (%S+)')
    retry_or_fail(tenant, record(key(tenant, id)), request.error)
    if not has_time() then break end
  end
end
local has_work = call('EXISTS', 'fp:turns')
if request.is_idle and has_work == 0 then call('SADD', 'fp:idle', request.worker) end
return has_work
