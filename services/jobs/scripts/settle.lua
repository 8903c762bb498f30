#!lua flags=allow-oom
-- Takes a staged batch one portion further: into the queue if it was committed, and else away.
-- Answers whether there is more to do, and the workers to wake.
local tenant, id = request.tenant, request.id
local place, jobs, staged = tenant .. ' ' .. id, key(tenant, id, 'jobs'), staged_batch(tenant, id)
local woken = {}

if call('EXISTS', key(tenant, id)) == 0 then
  call('HDEL', key(tenant, 'staged'), id)
  while has_time() do
    local job = call('ZPOPMIN', jobs)[1]
    if not job then break end
    release_version(tenant, call('HGET', key(tenant, job), 'version_id'))
    call('UNLINK', key(tenant, job), key(tenant, job, 'problem'))
  end
  if call('EXISTS', jobs) == 1 then return {1, woken} end
elseif staged and is_active(tenant) then
  local found = call('ZRANGE', jobs, staged.indexed, '+inf', 'BYSCORE', 'LIMIT', 0, 250)
  for _, each in ipairs(found) do
    local job = record(key(tenant, each))
    index_job(tenant, job)
    staged.indexed = job.index + 1
    if not has_time() then break end
  end
  if #found > 0 then
    join_turns(tenant)
    woken = rouse(#found)
    staged.jobs = staged.stored - staged.indexed
    keep_staged(tenant, id, staged)
    if staged.jobs > 0 then return {1, woken} end
  end
end
call('HDEL', key(tenant, 'staged'), id)
call('ZREM', 'fp:staged', place)
return {0, woken}
