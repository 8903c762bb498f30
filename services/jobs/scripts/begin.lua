#!lua flags=allow-oom
-- Leases a job that a worker began ahead of its turn and that has proved long. 0 tells the worker to stop.
local tenant = request.tenant
local job = record(key(tenant, request.id))
if is_held(job) then return 1 end
if not job or job.state ~= 'queued' or not may_run(tenant) then return 0 end
lease(tenant, job)
return 1
