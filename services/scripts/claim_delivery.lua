#!lua flags=allow-oom
-- The tenant's delivery that is longest due. It falls due again when the lease ends, should no attempt be noted.
local tenant = request.tenant
local due = redis.call('ZRANGE', key(tenant, 'due'), 0, now, 'BYSCORE', 'LIMIT', 0, 2)
if due[1] then redis.call('ZADD', key(tenant, 'due'), now + request.lease_ms, due[1]) end
note_next_delivery(tenant)
if not due[1] then return nil end
return {redis.call('HGETALL', key(tenant, due[1])), redis.call('HGETALL', key(tenant, 'record')), #due - 1}
