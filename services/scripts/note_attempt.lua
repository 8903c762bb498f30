#!lua flags=allow-oom
-- Logs an attempt at a delivery, and ends the delivery or sets its next attempt. With no attempt, it begins anew.
local tenant, attempt = request.tenant, request.attempt
local name, place = key(tenant, request.id), tenant .. ' ' .. request.id
local delivery = record(name)
if not delivery then return 0 end

local delay, state = 0, 'pending'
if attempt then
  local attempts = cjson.decode(delivery.attempts)
  attempt.at = now
  attempts[#attempts + 1] = attempt
  if #attempts > request.most_logged then table.remove(attempts, 1) end
  write(name, {attempts = cjson.encode(attempts), failures = delivery.failures + 1})
  delay = request.delays_ms[delivery.failures + 1]
  state = request.delivered and 'delivered' or delay and 'pending' or 'failed'
  count_metric('deliveries ' .. (state == 'pending' and 'retried' or state), 1)
  if delivery.state == 'delivered' then return 1 end
else
  write(name, {failures = 0})
end

if state == 'pending' then
  write(name, {state = state, due = now + delay})
  redis.call('ZADD', key(tenant, 'due'), now + delay, request.id)
  redis.call('ZREM', 'fp:finished', place)
else
  write(name, {state = state})
  redis.call('ZREM', key(tenant, 'due'), request.id)
  redis.call('ZADD', 'fp:finished', now, place)
end
note_next_delivery(tenant)
return 1
