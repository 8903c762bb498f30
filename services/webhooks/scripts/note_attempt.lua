#!lua flags=allow-oom
-- Logs an attempt at a delivery, and ends the delivery or sets its next attempt.
local tenant = request.tenant
local delivery = record(key(tenant, request.id))
if not delivery then return 0 end
local pace = pace_key(tenant, delivery.url)
local delay = not request.is_gone and request.delays_ms[delivery.failures + 1]
local state = request.delivered and 'delivered' or delay and 'pending' or 'failed'
log_attempt(tenant, delivery, request.attempt)
count_metric('deliveries ' .. (state == 'pending' and 'retried' or state), 1)

if request.is_gone then
  local gone, endpoint = gone_place(tenant, delivery.url, delivery.webhook)
  call('ZADD', gone, now, endpoint)
  if call('ZCARD', gone) > request.most_gone then call('ZPOPMIN', gone) end
elseif request.pause_ms then
  local paused_until = math.max(now + request.pause_ms, tonumber(call('HGET', pace, 'paused_until') or 0))
  write(pace, {paused_until = paused_until, next_trial = 0})
  call('PEXPIRE', pace, paused_until - now + 3600 * 1000)
elseif request.attempt.status then
  call('HDEL', pace, 'next_trial')
  if tonumber(call('HGET', pace, 'paused_until') or 0) <= now then call('DEL', pace) end
end

if delivery.state == 'delivered' then return 1 end
if state == 'pending' then schedule_delivery(tenant, request.id, now + delay) else end_delivery(tenant, request.id, state) end
note_next_delivery(tenant)
return 1
