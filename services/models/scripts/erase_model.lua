#!lua flags=allow-oom
-- Removes a model's versions from `first` to `last`, the oldest first. Answers whether there may be more.
local tenant = request.tenant
local model, versions = key(tenant, request.model), key(tenant, request.model, 'versions')
local found = call('ZRANGE', versions, request.first, request.last, 'BYSCORE', 'LIMIT', 0, 100)
for _, id in ipairs(found) do
  call('ZREM', versions, id)
  release_version(tenant, id)
end
local latest = call('ZRANGE', versions, -1, -1)[1]
if latest then
  write(model, {latest = latest})
else
  call('DEL', model)
  call('ZREM', key(tenant, 'models'), request.model)
end
return #found == 100 and 1 or 0
