#!lua
local webhooks = key(request.tenant, 'webhooks')
if redis.call('HGET', key(request.tenant, 'record'), 'state') ~= 'active' then return 0 end
if redis.call('HLEN', webhooks) >= request.most then return 0 end
request.webhook.v, request.webhook.created = request.v, now
return redis.call('HSET', webhooks, request.webhook.id, cjson.encode(request.webhook))
