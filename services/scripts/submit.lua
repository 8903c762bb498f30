#!lua
-- Accepts one job, or a batch with all its jobs, or nothing. ARGV[2] is a batch's base, and then come the problems.
local tenant, batch = request.tenant, request.batch
if redis.call('HGET', key(tenant, 'record'), 'state') ~= 'active' then return {'no_tenant'} end
local first = batch or request.jobs[1]
if first.idempotency then
  local earlier = redis.call('GET', key(tenant, 'idempotency', first.idempotency))
  if earlier then
    return {redis.call('HGET', key(tenant, earlier), 'fingerprint') == first.fingerprint and 'same' or 'differs', earlier}
  end
end
if redis.call('ZCARD', key(tenant, 'state', 'queued')) + #request.jobs > request.queued_jobs then
  return {'queued_jobs'}
end
if (redis.call('HGET', key(tenant, 'record'), 'stored_bytes') or 0) + request.bytes > request.stored_bytes then
  return {'stored_bytes'}
end

tally(tenant, 'stored_bytes', request.bytes)
local number = tally(tenant, 'sequence', #request.jobs + 1) - #request.jobs
if first.idempotency then redis.call('SET', key(tenant, 'idempotency', first.idempotency), first.id) end
if batch then
  batch.v, batch.created, batch.state = request.v, now, 'running'
  batch.queued, batch.running, batch.succeeded, batch.failed, batch.cancelled = 0, 0, 0, 0, 0
  write(key(tenant, batch.id), batch)
  redis.call('ZADD', key(tenant, 'batches'), number, batch.id)
  if ARGV[2] ~= '' then redis.call('SET', key(tenant, batch.id, 'base'), ARGV[2]) end
end
for at, job in ipairs(request.jobs) do
  job.v, job.created, job.number, job.attempts = request.v, now, number + at, 0
  enqueue(tenant, job)
  write(key(tenant, job.id), job)
  redis.call('SET', key(tenant, job.id, 'problem'), ARGV[2 + at])
  redis.call('ZADD', key(tenant, 'jobs'), job.number, job.id)
  if batch then redis.call('ZADD', key(tenant, batch.id, 'jobs'), job.index, job.id) end
  for label in string.gmatch(job.label_hashes or '', '%x+') do
    redis.call('ZADD', key(tenant, 'label', label), job.number, job.id)
  end
end
join_turns(tenant)
count_metric('submitted', #request.jobs)
return {'accepted', redis.call('SPOP', 'fp:idle', #request.jobs), redis.call('HGETALL', key(tenant, first.id))}
