#!lua
local webhooks = key(request.tenant, 'webhooks')
if not is_active(request.tenant) then return 0 end
if call('HLEN', webhooks) >= request.most then return 0 end
call('ZREM', gone_place(request.tenant, request.webhook.url))
request.webhook.v, request.webhook.created = request.v, now
return call('HSET', webhooks, request.webhook.id, cjson.encode(request.webhook))
