local function repeat_of(tenant)
  local earlier = request.idempotency and call('GET', key(tenant, 'idempotency', request.idempotency))
  if not earlier then return nil end
  return {call('HGET', key(tenant, earlier), 'fingerprint') == request.fingerprint and 'same' or 'differs', earlier}
end

-- Batches on their way in have their share of each limit set aside.
local function limit_passed(tenant, jobs, bytes)
  jobs = jobs + call('ZCARD', key(tenant, 'state', 'queued'))
  bytes = bytes + call('HGET', key(tenant, 'record'), 'stored_bytes')
  for _, text in ipairs(call('HVALS', key(tenant, 'staged'))) do
    local staged = cjson.decode(text)
    jobs, bytes = jobs + staged.jobs, bytes + staged.bytes
  end
  if request.queued_jobs and jobs > request.queued_jobs then return {'queued_jobs'} end
  if bytes > request.stored_bytes then return {'stored_bytes'} end
end

local function refusal(tenant)
  if not is_active(tenant) then return {'no_tenant'} end
  return repeat_of(tenant) or limit_passed(tenant, request.count, request.bytes)
end

local function version_missing(tenant)
  for _, job in ipairs(request.jobs) do
    if job.version_id and call('EXISTS', key(tenant, job.version_id)) == 0 then return {'no_model'} end
  end
end

-- The jobs' problems are the last arguments. Until a job is indexed, nobody lists or runs it.
local function store_jobs(tenant, first_number)
  for at, job in ipairs(request.jobs) do
    job.v, job.created, job.number, job.attempts, job.state = request.v, now, first_number + at - 1, 0, 'queued'
    write(key(tenant, job.id), job)
    put_blob(key(tenant, job.id, 'problem'), ARGV[#ARGV - #request.jobs + at])
    if job.batch then call('ZADD', key(tenant, job.batch, 'jobs'), job.index, job.id) end
    if job.version_id then call('HINCRBY', key(tenant, job.version_id), 'holders', 1) end
  end
end

local function index_job(tenant, job)
  if job.state == 'queued' then
    call('ZADD', key(tenant, 'state', 'queued'), job.number, job.id)
    call('ZADD', key(tenant, 'queue'), queue_place(job), job.id)
  end
  call('ZADD', key(tenant, 'jobs'), job.number, job.id)
  for label in string.gmatch(job.label_hashes or '', '%x+') do
    call('ZADD', key(tenant, 'label', label), job.number, job.id)
  end
end

-- The step after which a submission exists. ARGV[2] is a batch's base.
local function accept(tenant, id, number)
  local batch = request.batch
  if batch then
    batch.v, batch.created, batch.state = request.v, now, 'running'
    batch.queued, batch.running, batch.succeeded, batch.failed, batch.cancelled = batch.total, 0, 0, 0, 0
    write(key(tenant, id), batch)
    call('ZADD', key(tenant, 'batches'), number, id)
    if ARGV[2] ~= '' then put_blob(key(tenant, id, 'base'), ARGV[2]) end
  end
  if request.idempotency then
    write(key(tenant, id), {idempotency = request.idempotency, fingerprint = request.fingerprint})
    call('SET', key(tenant, 'idempotency', request.idempotency), id)
  end
  tally(tenant, 'stored_bytes', request.bytes)
  count_metric('submitted', request.count)
  return call('HGETALL', key(tenant, id))
end

local function staged_batch(tenant, id)
  local text = call('HGET', key(tenant, 'staged'), id)
  return text and cjson.decode(text)
end

-- Whoever brings a batch in keeps it for a while with each step. After that, workers settle it.
local function keep_staged(tenant, id, staged)
  call('HSET', key(tenant, 'staged'), id, cjson.encode(staged))
  if request.keep_ms then call('ZADD', 'fp:staged', now + request.keep_ms, tenant .. ' ' .. id) end
end
