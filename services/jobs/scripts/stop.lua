#!lua flags=allow-oom
-- Asks a running job to end with its best plan so far. A queued job has none, so it is cancelled.
local job = record(key(request.tenant, request.id))
if job and job.state == 'running' then write(key(request.tenant, job.id), {stop = 1}) else cancel(request.tenant, job) end
