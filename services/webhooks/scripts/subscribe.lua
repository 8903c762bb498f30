#!lua
-- Adds a subscription, and notes the key that made it, with the one behind that if it is a key of the console.
local webhooks = key(request.tenant, 'webhooks')
if not is_active(request.tenant) then return 0 end
if call('HLEN', webhooks) >= request.most then return 0 end
call('ZREM', gone_place(request.tenant, request.webhook.url))
request.webhook.v, request.webhook.created = request.v, now
request.webhook.made_by = {request.key_id, key_note(request.tenant, request.key_id).parent}
return call('HSET', webhooks, request.webhook.id, cjson.encode(request.webhook))
