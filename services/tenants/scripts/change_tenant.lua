#!lua flags=allow-oom
-- Creates or changes a tenant: sets fields, retires keys after a time, and adds a key.
local tenant = request.tenant
local name = key(tenant, 'record')
if (call('EXISTS', name) == 1) == request.is_new then return 0 end
if request.is_new then
  write(name, {v = request.v, name = tenant, state = 'active', created = now, stored_bytes = 0})
  call('SADD', 'fp:tenants', tenant)
end
for field, value in pairs(request.fields) do
  if value == cjson.null then call('HDEL', name, field) else call('HSET', name, field, value) end
end
local retention = call('HGET', name, 'limit:retention_seconds')
if retention then call('HSET', 'fp:retention', tenant, retention) else call('HDEL', 'fp:retention', tenant) end
if request.retire then retire_keys(tenant, request.retire, request.grace_ms) end
forget_dead_keys(tenant)
if request.key then add_key(tenant, request.key) end
return 1
