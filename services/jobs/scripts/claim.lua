#!lua
-- Leases the first job of the tenant that has waited longest for a turn. A full Redis refuses this whole script.
-- A guest's slot is only for a tenant that has no job running, while one of the `hosts` has several.
local function next_tenant()
  local at = 0
  while true do
    local tenant = call('ZRANGE', 'fp:turns', at, at)[1]
    if not tenant then return nil end
    if call('EXISTS', key(tenant, 'queue')) == 0 then call('ZREM', 'fp:turns', tenant)
    elseif may_run(tenant) then return tenant
    else at = at + 1 end
  end
end

-- The stretches of the tenant's queue that other slots are solving ahead, in order. They are only a hint.
local function stretches_taken(tenant)
  local taken = {}
  for holder, text in pairs(record('fp:ahead') or {}) do
    local owner, from, to, ends = string.match(text, '(%S+) (%S+) (%S+) (%S+)')
    if tonumber(ends) < now then call('HDEL', 'fp:ahead', holder)
    elseif owner == tenant then taken[#taken + 1] = {from = from, to = to} end
  end
  table.sort(taken, function(one, other) return tonumber(one.from) < tonumber(other.from) end)
  return taken
end

-- Ids and places of the first jobs outside those stretches. If there are none, the job that would be reached last.
local function first_free(tenant, count)
  local queue, from, taken = key(tenant, 'queue'), '-inf', stretches_taken(tenant)
  for at = 1, #taken + 1 do
    local to = taken[at] and '(' .. taken[at].from or '+inf'
    local found = call('ZRANGE', queue, from, to, 'BYSCORE', 'LIMIT', 0, count, 'WITHSCORES')
    if #found > 0 then return found end
    from = taken[at] and '(' .. taken[at].to
  end
  return call('ZRANGE', queue, -1, -1, 'WITHSCORES')
end

-- A large problem is fetched apart, since a script would copy it twice while everyone waits.
local function described(tenant, id, bytes)
  local problem = tonumber(bytes) <= request.most_bytes and call('GET', key(tenant, id, 'problem'))
  return {call('HGETALL', key(tenant, id)), problem}
end

-- While no other tenant waits, a slot that found a batch's jobs quick gets the next ones too. They stay in the queue.
local function add_jobs_ahead(jobs, tenant, found)
  local bytes, most = 0, math.ceil(call('HGET', key(tenant, request.batch), 'queued') / 2)
  for at = 3, math.min(#found, 2 * most + 1), 2 do
    local job = call('HMGET', key(tenant, found[at]), 'batch', 'bytes')
    bytes = bytes + job[2]
    if job[1] ~= request.batch or bytes > request.most_bytes then break end
    jobs[#jobs + 1] = described(tenant, found[at], job[2])
  end
  if #jobs == 1 then return end
  call('HSET', 'fp:ahead', request.lease, table.concat({tenant, found[4], found[2 * #jobs], now + request.ahead_ms}, ' '))
end

local function is_alone(tenant)
  for _, other in ipairs(call('ZRANGE', 'fp:turns', 0, 20)) do
    if other ~= tenant and call('EXISTS', key(other, 'queue')) == 1 and may_run(other) then return false end
  end
  return call('ZCARD', 'fp:turns') <= 21
end

-- Until a job is found, only hints change. Nobody should wait for the disk on their account.
redis.set_repl(redis.REPL_NONE)
local is_open = not request.hosts
for _, host in ipairs(request.hosts or {}) do is_open = is_open or running(host) > 1 end
local tenant = is_open and next_tenant()
if request.listener then call('ZREM', 'fp:listeners', request.listener) end
if not tenant then
  if request.listen_ms then call('ZADD', 'fp:listeners', now + request.listen_ms, request.listener) end
  if not request.hosts and (request.has_spare_slot or not request.listen_ms) then
    call('SADD', 'fp:idle', request.worker)
  end
  return nil
end
redis.set_repl(redis.REPL_ALL)
local found = first_free(tenant, 1 + request.ahead)
local job = record(key(tenant, found[1]))
local turn = call('INCR', 'fp:turn')
call('ZADD', 'fp:turns', turn, tenant)
call('HSET', key(tenant, 'record'), 'turn', turn)
lease(tenant, job)
local jobs = {described(tenant, job.id, job.bytes)}
if #found > 2 and job.batch == request.batch and is_alone(tenant) then add_jobs_ahead(jobs, tenant, found) end

local more = request.has_spare_slot and next_tenant() ~= nil
if request.has_spare_slot and not more then call('SADD', 'fp:idle', request.worker) end
if not request.has_spare_slot then call('SREM', 'fp:idle', request.worker) end
return {tenant, jobs, more and 1 or 0}
