#!lua
-- Stores ARGV[2] as a model's next version, unless the latest one is the same.
local tenant, version = request.tenant, request.version
local model, versions = key(tenant, request.model), key(tenant, request.model, 'versions')
if not is_active(tenant) then return {'no_tenant'} end
local latest = call('ZRANGE', versions, -1, -1)[1]
if latest and call('HGET', key(tenant, latest), 'digest') == version.digest then
  return {'same', call('HGETALL', key(tenant, latest))}
end
local refused = limit_passed(tenant, 0, version.bytes)
if refused then return refused end

if not latest then call('ZADD', key(tenant, 'models'), tally(tenant, 'sequence', 1), request.model) end
version.v, version.created, version.holders = request.v, now, 1
version.version = call('HINCRBY', model, 'last_version', 1)
write(model, {v = request.v, latest = version.id})
write(key(tenant, version.id), version)
put_blob(key(tenant, version.id, 'problem'), ARGV[2])
call('ZADD', versions, version.version, version.id)
tally(tenant, 'stored_bytes', version.bytes)
return {'accepted', call('HGETALL', key(tenant, version.id))}
