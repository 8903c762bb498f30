#!lua flags=allow-oom
-- Begins a delivery anew. Whoever asks for that knows that its endpoint is back.
local tenant = request.tenant
local delivery = record(key(tenant, request.id))
if not delivery then return end
call('ZREM', gone_place(tenant, delivery.url, delivery.webhook))
call('DEL', pace_key(tenant, delivery.url))
write(key(tenant, request.id), {failures = 0})
schedule_delivery(tenant, request.id, now)
note_next_delivery(tenant)
