#!lua flags=allow-oom
-- Answers a key's tenant record, the milliseconds until its next request is allowed (0 if this one is), and its scope.
local tenant, scope
for each, stored in pairs(request.names) do
  if not tenant then tenant, scope = call('GET', 'fp:key:' .. stored), each end
end
if not tenant then return nil end
local name = key(tenant, 'record')
local rate = tonumber(call('HGET', name, 'limit:requests_per_second') or request.rate)
-- Each request books the next 1/rate of a second, and bookings may run one second ahead.
local exact_now = clock[1] * 1000 + clock[2] / 1000
local booked = math.max(tonumber(call('GET', key(tenant, 'rate')) or 0), exact_now) + 1000 / rate
local wait = math.ceil(booked - exact_now - 1000.01)
redis.set_repl(redis.REPL_NONE) -- a booking may be lost, so no request waits for the disk on its account
if wait <= 0 then call('SET', key(tenant, 'rate'), string.format('%.3f', booked), 'PX', 2000) end
return {call('HGETALL', name), math.max(wait, 0), scope}
