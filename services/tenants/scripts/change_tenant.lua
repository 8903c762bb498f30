#!lua flags=allow-oom
-- Creates or changes a tenant: sets fields, retires keys after a time, and adds a key.
local tenant = request.tenant
local name, keys = key(tenant, 'record'), key(tenant, 'keys')
if (call('EXISTS', name) == 1) == request.is_new then return 0 end
if request.is_new then
  write(name, {v = request.v, name = tenant, state = 'active', created = now, stored_bytes = 0})
  call('SADD', 'fp:tenants', tenant)
end
for field, value in pairs(request.fields) do
  if value == cjson.null then call('HDEL', name, field) else call('HSET', name, field, value) end
end
for id, hash in pairs(record(keys) or {}) do
  if request.retire == 'all' or request.retire == id then call('PEXPIRE', 'fp:key:' .. hash, request.grace_ms, 'LT') end
  if call('EXISTS', 'fp:key:' .. hash) == 0 then call('HDEL', keys, id) end
end
if request.key then
  call('SET', 'fp:key:' .. request.key.hash, tenant)
  call('HSET', keys, request.key.id, request.key.hash)
end
return 1
