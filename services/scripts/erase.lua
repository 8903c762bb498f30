#!lua flags=allow-oom
-- Removes jobs and deliveries with all their keys. A batch goes with its last job.
local tenant = request.tenant

local function forget(subject)
  if subject.idempotency then redis.call('DEL', key(tenant, 'idempotency', subject.idempotency)) end
  tally(tenant, 'stored_bytes', 0 - subject.bytes - (subject.history_bytes or 0))
  redis.call('ZREM', 'fp:finished', tenant .. ' ' .. subject.id)
  redis.call('UNLINK', key(tenant, subject.id))
end

local function erase_job(job)
  cancel(tenant, job)
  forget(job)
  redis.call('UNLINK', key(tenant, job.id, 'problem'), key(tenant, job.id, 'result'), key(tenant, job.id, 'history'))
  redis.call('ZREM', key(tenant, 'jobs'), job.id)
  redis.call('ZREM', key(tenant, 'state', job.state), job.id)
  for label in string.gmatch(job.label_hashes or '', '%x+') do redis.call('ZREM', key(tenant, 'label', label), job.id) end
  if not job.batch then return end
  redis.call('ZREM', key(tenant, job.batch, 'jobs'), job.id)
  if redis.call('EXISTS', key(tenant, job.batch, 'jobs')) == 0 then
    forget(record(key(tenant, job.batch)))
    redis.call('UNLINK', key(tenant, job.batch, 'base'), key(tenant, job.batch, 'history'))
    redis.call('ZREM', key(tenant, 'batches'), job.batch)
  end
end

local function erase_delivery(delivery)
  redis.call('UNLINK', key(tenant, delivery.id))
  redis.call('ZREM', key(tenant, 'deliveries'), delivery.id)
  if delivery.webhook then redis.call('ZREM', key(tenant, delivery.webhook, 'deliveries'), delivery.id) end
  redis.call('ZREM', key(tenant, 'due'), delivery.id)
  note_next_delivery(tenant)
end

for _, id in ipairs(request.ids) do
  local found = record(key(tenant, id))
  if found and found.url then erase_delivery(found) elseif found then erase_job(found) end
  redis.call('ZREM', 'fp:finished', tenant .. ' ' .. id)
end
