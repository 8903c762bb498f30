#!lua flags=allow-oom
-- Ends attempts, and answers for each that it got through whether it counted. A stale lease changes nothing.
-- For each solved job, ARGV has its result and then the rest of its history.
local tenant = request.tenant

local function has_templates(job, ending)
  for _, name in ipairs(ending.templates or {}) do
    if call('HSTRLEN', key(tenant, job.batch, 'history'), name) == 0 then return false end
  end
  return true
end

local function succeed(job, ending, first)
  local size = ending.result_bytes + #ending.summary + #(ending.progress or '')
  if fail_if_far_past_limit(tenant, job, size) then return end
  add_history(tenant, job, first + 1, first + ending.blobs - 1)
  put_blob(key(tenant, job.id, 'result'), ARGV[first])
  charge(tenant, job, 'bytes', size)
  count_work(blob_size(ARGV[first]))
  count_metric('results ' .. ending.status, 1)
  end_job(tenant, job, 'succeeded', {summary = ending.summary, progress = ending.progress, v = ending.v})
end

-- A job that was solved ahead has been in the queue all along. It counts only if nobody has taken or ended it since.
local function ended(ending, first)
  local job = record(key(tenant, ending.id))
  local is_ahead = ending.is_ahead and job and job.state == 'queued'
  if not (is_ahead or is_held(job)) then return 0 end
  -- The earlier job that brought them did not count.
  if not has_templates(job, ending) then
    if not is_ahead then retry_or_fail(tenant, job) end
    return 0
  end
  if is_ahead or ending.ms and #request.endings > 1 then job.started = math.max(now - ending.ms, job.created + 0) end
  if is_ahead then
    write(key(tenant, job.id), {started = job.started, attempts = job.attempts + 1})
    observe('wait', job.started - job.created)
  end
  if ending.outcome == 'retry' then retry_or_fail(tenant, job, ending.error)
  elseif ending.outcome == 'failed' then end_job(tenant, job, 'failed', {error = ending.error})
  else succeed(job, ending, first) end
  return 1
end

local counted, first = {}, 2
for at, ending in ipairs(request.endings) do
  counted[at] = ended(ending, first)
  first = first + ending.blobs
  if not has_time() then break end
end
if #counted == #request.endings then call('HDEL', 'fp:ahead', request.lease) end
return counted
