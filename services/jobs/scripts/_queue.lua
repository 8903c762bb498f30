local function move(tenant, job, state)
  call('ZREM', key(tenant, 'state', job.state), job.id)
  if job.state == 'running' then call('ZREM', 'fp:leases', tenant .. ' ' .. job.id) end
  call('ZADD', key(tenant, 'state', state), job.number, job.id)
  if job.batch then
    call('HINCRBY', key(tenant, job.batch), job.state, -1)
    call('HINCRBY', key(tenant, job.batch), state, 1)
  end
  job.state = state
end

local function queue_place(job)
  return job.number - job.queue_priority * 2 ^ 40
end

-- A tenant keeps its place in the turns while it has nothing queued, so leaving and returning gains it nothing.
local function join_turns(tenant)
  call('ZADD', 'fp:turns', 'NX', call('HGET', key(tenant, 'record'), 'turn') or 0, tenant)
end

-- Slots that have just run out of work listen for a moment, and are told here. Answers the workers to wake for the rest.
local function rouse(jobs)
  while jobs > 0 do
    local listener = call('ZPOPMIN', 'fp:listeners')
    if not listener[1] then return call('SPOP', 'fp:idle', jobs) end
    if tonumber(listener[2]) > now then
      call('LPUSH', 'fp:nudge:' .. listener[1], '')
      call('PEXPIRE', 'fp:nudge:' .. listener[1], 1000)
      jobs = jobs - 1
    end
  end
  return {}
end

local function is_held(job)
  return job and job.state == 'running' and job.lease == request.lease
end

local function running(tenant)
  return call('ZCARD', key(tenant, 'state', 'running'))
end

local function may_run(tenant)
  local limit = call('HGET', key(tenant, 'record'), 'limit:running_jobs') or request.running_jobs
  return running(tenant) < (request.hosts and 1 or tonumber(limit))
end

local function lease(tenant, job)
  call('ZREM', key(tenant, 'queue'), job.id)
  move(tenant, job, 'running')
  write(key(tenant, job.id), {state = 'running', started = now, attempts = job.attempts + 1, lease = request.lease})
  call('ZADD', 'fp:leases', now + request.lease_ms, tenant .. ' ' .. job.id)
  observe('wait', now - job.created)
end

local function charge(tenant, job, field, bytes)
  tally(tenant, 'stored_bytes', bytes)
  call('HINCRBY', key(tenant, job.id), field, bytes)
end

-- Redis spends this on a field of a history's hash, with what its allocator rounds up on average.
local function chunk_memory(size)
  return size > 0 and math.floor(1.125 * size) + 72 or 0
end

-- From ARGV[first] to ARGV[last] come the chunks' names and contents. Those named @… are kept once for the whole batch.
local function add_history(tenant, job, first, last)
  local history, own, bytes = key(tenant, job.id, 'history'), {}, 0
  for at = first, last, 2 do
    local name, chunk = ARGV[at], ARGV[at + 1]
    if string.sub(name, 1, 1) ~= '@' then
      own[#own + 1] = name
      own[#own + 1] = chunk
      bytes = bytes + chunk_memory(#chunk) - chunk_memory(job.history_bytes and call('HSTRLEN', history, name) or 0)
    elseif call('HSETNX', key(tenant, job.batch, 'history'), name, chunk) == 1 then
      charge(tenant, {id = job.batch}, 'history_bytes', chunk_memory(#chunk))
    end
  end
  for at = 1, #own, 1000 do call('HSET', history, unpack(own, at, math.min(at + 999, #own))) end
  if bytes ~= 0 then charge(tenant, job, 'history_bytes', bytes) end
end

local function drop_history(tenant, job)
  if tonumber(job.history_bytes or 0) > 0 then charge(tenant, job, 'history_bytes', -job.history_bytes) end
  call('UNLINK', key(tenant, job.id, 'history'))
end

local function end_batch_if_done(tenant, id)
  local left = call('HMGET', key(tenant, id), 'queued', 'running')
  if left[1] + left[2] > 0 then return end
  write(key(tenant, id), {state = 'finished', finished = now})
  call('ZADD', 'fp:finished', now, tenant .. ' ' .. id)
  announce(tenant, 'batch.finished', record(key(tenant, id)))
end

local function count_solving_time(tenant, job)
  if job.started then tally(tenant, 'solve_ms', math.max(now - job.started, 1)) end
end

local function end_job(tenant, job, state, fields)
  if job.state == 'queued' then call('ZREM', key(tenant, 'queue'), job.id) end
  if job.started then observe('solve', now - job.started) end
  count_solving_time(tenant, job)
  move(tenant, job, state)
  fields.state, fields.finished = state, now
  write(key(tenant, job.id), fields)
  job.summary, job.error = fields.summary, fields.error
  count_metric('jobs ' .. state, 1)
  announce(tenant, 'job.' .. state, job)
  -- A batch's jobs expire with the batch, so that its results stay whole.
  if job.batch then end_batch_if_done(tenant, job.batch)
  else call('ZADD', 'fp:finished', now, tenant .. ' ' .. job.id) end
end

local function fail_if_far_past_limit(tenant, job, bytes)
  if not is_far_past_limit(tenant, bytes) then return false end
  drop_history(tenant, job)
  end_job(tenant, job, 'failed', {error = request.no_room})
  return true
end

local function cancel(tenant, job)
  if job and (job.state == 'queued' or job.state == 'running') then end_job(tenant, job, 'cancelled', {}) end
end

-- With no `error`, the attempt is not counted.
local function retry_or_fail(tenant, job, error)
  if error and tonumber(job.attempts) >= request.attempts then return end_job(tenant, job, 'failed', {error = error}) end
  count_solving_time(tenant, job)
  move(tenant, job, 'queued')
  call('ZADD', key(tenant, 'queue'), queue_place(job), job.id)
  join_turns(tenant)
  drop_history(tenant, job)
  write(key(tenant, job.id), {state = 'queued', attempts = job.attempts - (error and 0 or 1)})
  call('HDEL', key(tenant, job.id), 'lease', 'progress', 'started')
  count_metric('requeued', 1)
end
