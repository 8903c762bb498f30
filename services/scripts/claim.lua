#!lua
-- Leases the first job of the tenant that has waited longest for a turn. A full Redis refuses this whole script.
local function may_run(tenant)
  local limit = redis.call('HGET', key(tenant, 'record'), 'limit:running_jobs') or request.running_jobs
  return redis.call('ZCARD', key(tenant, 'state', 'running')) < tonumber(limit)
end

local function next_tenant()
  local at = 0
  while true do
    local tenant = redis.call('ZRANGE', 'fp:turns', at, at)[1]
    if not tenant then return nil end
    if redis.call('EXISTS', key(tenant, 'queue')) == 0 then redis.call('ZREM', 'fp:turns', tenant)
    elseif may_run(tenant) then return tenant
    else at = at + 1 end
  end
end

local tenant = next_tenant()
if not tenant then
  redis.call('SADD', 'fp:idle', request.worker)
  return nil
end
local job = record(key(tenant, redis.call('ZPOPMIN', key(tenant, 'queue'))[1]))
local turn = redis.call('INCR', 'fp:turn')
redis.call('ZADD', 'fp:turns', turn, tenant)
redis.call('HSET', key(tenant, 'record'), 'turn', turn)
move(tenant, job, 'running')
write(key(tenant, job.id), {state = 'running', started = now, attempts = job.attempts + 1, lease = request.lease})
redis.call('ZADD', 'fp:leases', now + request.lease_ms, tenant .. ' ' .. job.id)
observe('wait', now - job.created)

local more = request.has_spare_slot and next_tenant() ~= nil
if request.has_spare_slot and not more then redis.call('SADD', 'fp:idle', request.worker) end
return {tenant, redis.call('HGETALL', key(tenant, job.id)), redis.call('GET', key(tenant, job.id, 'problem')), more and 1 or 0}
