#!lua
-- Accepts one job, or a small batch with all its jobs, or nothing.
local tenant = request.tenant
local refused = refusal(tenant) or version_missing(tenant)
if refused then return refused end
local number = tally(tenant, 'sequence', request.count + 1) - request.count
store_jobs(tenant, number + 1)
for _, job in ipairs(request.jobs) do index_job(tenant, job) end
join_turns(tenant)
return {'accepted', accept(tenant, request.id, number), rouse(request.count)}
