#!lua
-- Stores a portion of a large batch's jobs, out of everyone's sight. The first portion sets the batch's room aside.
local tenant, id, first = request.tenant, request.id, request.jobs[1].index
local staged = staged_batch(tenant, id)
local refused = first == 0 and refusal(tenant) or not is_active(tenant) and {'no_tenant'} or version_missing(tenant)
if refused then return refused end
if first == 0 then
  local number = tally(tenant, 'sequence', request.count + 1) - request.count
  staged = {jobs = request.count, bytes = request.bytes, number = number, stored = 0, indexed = 0}
end
-- It was swept as abandoned, or a failover lost a portion.
if not staged or staged.stored ~= first then return {'cut_off'} end
store_jobs(tenant, staged.number + 1 + first)
staged.stored = first + #request.jobs
keep_staged(tenant, id, staged)
return {'staged'}
