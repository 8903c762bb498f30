#!lua flags=allow-oom
-- Removes jobs and deliveries with all their keys. A batch goes with its last job. Workers delete what is archived.
-- Answers how many it got through.
local tenant = request.tenant

local function remove(stored)
  tally(tenant, 'stored_bytes', 0 - stored.bytes - (stored.history_bytes or 0))
  call('ZREM', 'fp:finished', tenant .. ' ' .. stored.id)
  call('ZREM', 'fp:archive:due', tenant .. ' ' .. stored.id)
  if stored.archive then
    tally(tenant, 'archived_bytes', 0 - stored.archived_bytes)
    call('ZADD', 'fp:archive:trash', 0, string.match(stored.archive, '%S+'))
  end
  call('UNLINK', key(tenant, stored.id))
end

local function erase_delivery(delivery)
  remove(delivery)
  call('ZREM', key(tenant, 'deliveries'), delivery.id)
  if delivery.webhook then call('ZREM', key(tenant, delivery.webhook, 'deliveries'), delivery.id) end
  call('ZREM', key(tenant, 'due'), delivery.id)
  note_next_delivery(tenant)
end

-- A delivery that is still owed stays, but tells no more than that its subject ended.
local function forget(subject)
  remove(subject)
  if subject.idempotency then call('DEL', key(tenant, 'idempotency', subject.idempotency)) end
  for id in string.gmatch(subject.deliveries or '', '%S+') do
    local delivery = record(key(tenant, id))
    if delivery and delivery.state == 'pending' then
      count_work(4 * #delivery.subject)
      local told = cjson.decode(delivery.subject)
      told.name, told.labels, told.summary = nil, nil, nil
      write(key(tenant, id), {subject = cjson.encode(told)})
    elseif delivery then
      erase_delivery(delivery)
    end
  end
end

local function erase_job(job)
  cancel(tenant, job)
  forget(job)
  release_version(tenant, job.version_id)
  call('UNLINK', key(tenant, job.id, 'problem'), key(tenant, job.id, 'result'), key(tenant, job.id, 'history'))
  call('ZREM', key(tenant, 'jobs'), job.id)
  call('ZREM', key(tenant, 'state', job.state), job.id)
  for label in string.gmatch(job.label_hashes or '', '%x+') do call('ZREM', key(tenant, 'label', label), job.id) end
  if not job.batch then return end
  call('ZREM', key(tenant, job.batch, 'jobs'), job.id)
  if call('EXISTS', key(tenant, job.batch, 'jobs')) == 0 then
    forget(record(key(tenant, job.batch)))
    call('UNLINK', key(tenant, job.batch, 'base'), key(tenant, job.batch, 'history'))
    call('ZREM', key(tenant, 'batches'), job.batch)
  end
end

for at, id in ipairs(request.ids) do
  local found = record(key(tenant, id))
  if found and found.url then erase_delivery(found) elseif found then erase_job(found) end
  call('ZREM', 'fp:finished', tenant .. ' ' .. id)
  if not has_time() then return at end
end
return #request.ids
