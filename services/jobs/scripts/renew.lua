#!lua flags=allow-oom
-- Extends a lease, and stores the progress and the history's new chunks. Answers with one of leases.Hold.
local job = record(key(request.tenant, request.id))
if not is_held(job) or fail_if_far_past_limit(request.tenant, job, 0) then return 0 end
call('ZADD', 'fp:leases', now + request.lease_ms, request.tenant .. ' ' .. job.id)
if request.progress then write(key(request.tenant, job.id), {progress = request.progress}) end
add_history(request.tenant, job, 2, #ARGV)
return job.stop and 2 or 1
