#!lua flags=allow-oom
-- The tenant's delivery that is longest due and may go now. It falls due again when the lease ends, should no attempt
-- be noted. Answers nothing if there is none, or 'again' if the time went on putting others off.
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

local answer = 'again'
while answer == 'again' and has_time() do
  local due = call('ZRANGE', key(tenant, 'due'), 0, now, 'BYSCORE', 'LIMIT', 0, 2)
  if not due[1] then
    answer = nil
  elseif may_go(record(key(tenant, due[1]))) then
    call('ZADD', key(tenant, 'due'), now + request.lease_ms, due[1])
    answer = {call('HGETALL', key(tenant, due[1])), call('HGETALL', key(tenant, 'record')), #due - 1,
              call('HVALS', key(tenant, 'webhooks'))}
  end
end
note_next_delivery(tenant)
return answer
