#!lua flags=allow-oom
-- Leases the tenant's delivery that is longest due and may go now. It falls due again when the lease ends, should no
-- attempt be noted. Answers nothing if there is none, or 'again' if it only put others off.
local tenant = request.tenant

local function may_go(delivery)
  if call('ZSCORE', gone_place(tenant, delivery.url, delivery.webhook)) then
    log_attempt(tenant, delivery, {error = request.gone, seconds = 0})
    end_delivery(tenant, delivery.id, 'failed')
    count_metric('deliveries failed', 1)
    return false
  end
  local pace = record(pace_key(tenant, delivery.url)) or {}
  local next_at = math.max(tonumber(pace.paused_until or 0), tonumber(pace.next_trial or 0))
  if next_at > now then
    -- A backlog is spread out, a millisecond for each, or all of it would be put off again at every pause.
    local spread = tonumber(string.sub(delivery.id, -7), 16) % call('ZCARD', key(tenant, 'due'))
    schedule_delivery(tenant, delivery.id, next_at + spread)
    return false
  end
  -- After a pause they go one at a time, until one is taken.
  if pace.next_trial then write(pace_key(tenant, delivery.url), {next_trial = now + request.trial_ms}) end
  return true
end

-- A delivery belongs to two groups: those to its endpoint, and those to its host. A worker sends only so many of each
-- at once, and names those that are `full`. Their deliveries are set aside until any worker has room for them.
local function groups_of(url)
  return {redis.sha1hex(string.match(url, '^[^?#]*')), redis.sha1hex('host ' .. string.match(url, '^[^/]*//[^/?#]*'))}
end

local function set_aside(id, group)
  local ends = now + request.lease_ms
  call('ZADD', key(tenant, 'due'), ends, id)
  call('ZADD', key(tenant, 'aside', group), ends, id)
  call('SADD', key(tenant, 'aside'), group)
  call('PEXPIRE', key(tenant, 'aside', group), request.lease_ms)
  call('PEXPIRE', key(tenant, 'aside'), request.lease_ms)
end

-- One that has been erased or rescheduled since it was set aside no longer has the time that was noted then.
local function next_id()
  for _, group in ipairs(call('SMEMBERS', key(tenant, 'aside'))) do
    while not request.full[group] do
      if not has_time() then return nil end
      local first = call('ZPOPMIN', key(tenant, 'aside', group))
      if not first[1] then
        call('SREM', key(tenant, 'aside'), group)
        break
      end
      if call('ZSCORE', key(tenant, 'due'), first[1]) == first[2] then return first[1], 1 end
    end
  end
  local due = call('ZRANGE', key(tenant, 'due'), 0, now, 'BYSCORE', 'LIMIT', 0, 2)
  return due[1], #due - 1
end

local answer, has_set_aside = nil, false
while not answer and has_time() do
  local id, more = next_id()
  if not id then break end
  local delivery = record(key(tenant, id))
  local groups = groups_of(delivery.url)
  local full = request.full[groups[1]] and groups[1] or request.full[groups[2]] and groups[2]
  if full then
    set_aside(id, full)
    has_set_aside = true
  elseif may_go(delivery) then
    call('ZADD', key(tenant, 'due'), now + request.lease_ms, id)
    answer = {call('HGETALL', key(tenant, id)), call('HGETALL', key(tenant, 'record')), has_set_aside and 1 or more,
              call('HVALS', key(tenant, 'webhooks')), groups}
  end
end
note_next_delivery(tenant)
-- A group may have got room while this ran, and then nobody else would look at what was set aside for it.
return answer or (has_set_aside or not has_time()) and 'again' or nil
