#!lua flags=allow-oom
-- Ends an attempt. ARGV[2] is the result, and then comes the rest of the history. A stale lease changes nothing.
local tenant, job = request.tenant, held_job()
if not job then return 0 end
local stored = redis.call('HMGET', key(tenant, 'record'), 'stored_bytes', 'limit:stored_bytes')
if request.outcome == 'retry' then
  retry_or_fail(tenant, job, request.error)
elseif request.outcome == 'failed' then
  end_job(tenant, job, 'failed', {error = request.error})
elseif stored[1] + #ARGV[2] > request.overshoot * (stored[2] or request.stored_bytes) then
  drop_history(tenant, job)
  end_job(tenant, job, 'failed', {error = request.no_room})
else
  add_history(tenant, job, 3)
  redis.call('SET', key(tenant, job.id, 'result'), ARGV[2])
  charge(tenant, job, 'bytes', #ARGV[2])
  count_metric('results ' .. request.status, 1)
  end_job(tenant, job, 'succeeded', {summary = request.summary, progress = request.progress})
end
return 1
