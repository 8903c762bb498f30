#!lua flags=allow-oom
-- Accepts a batch whose jobs are all staged, in a step whose length does not depend on their number.
local tenant, id = request.tenant, request.id
local staged = staged_batch(tenant, id)
local refused = not is_active(tenant) and {'no_tenant'} or repeat_of(tenant)
if refused then return refused end
if not staged or staged.stored ~= request.count then return {'cut_off'} end
staged.bytes = 0
keep_staged(tenant, id, staged)
return {'accepted', accept(tenant, id, staged.number), {}}
