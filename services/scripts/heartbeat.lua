#!lua flags=allow-oom
-- Notes that a worker lives, and takes back what dead ones held. Answers whether any job is queued.
redis.call('ZADD', 'fp:workers', now + request.lease_ms, request.worker)
if not request.is_idle then redis.call('SREM', 'fp:idle', request.worker) end
-- A silence of all workers was Redis's own, so those that live get time to renew their leases.
local beats = record('fp:beats') or {last = 0}
if now - beats.last > request.lease_ms / 2 then beats.sweep_from = now + request.lease_ms / 2 end
write('fp:beats', {last = now, sweep_from = beats.sweep_from})
if now >= tonumber(beats.sweep_from) then
  for _, worker in ipairs(redis.call('ZRANGE', 'fp:workers', 0, now, 'BYSCORE')) do
    redis.call('ZREM', 'fp:workers', worker)
    redis.call('SREM', 'fp:idle', worker)
    redis.call('DEL', 'fp:wake:' .. worker)
  end
  for _, held in ipairs(redis.call('ZRANGE', 'fp:leases', 0, now, 'BYSCORE', 'LIMIT', 0, 500)) do
    local tenant, id = string.match(held, '(%S+) (%S+)')
    retry_or_fail(tenant, record(key(tenant, id)), request.error)
  end
end
local has_work = redis.call('EXISTS', 'fp:turns')
if request.is_idle and has_work == 0 then redis.call('SADD', 'fp:idle', request.worker) end
return has_work
