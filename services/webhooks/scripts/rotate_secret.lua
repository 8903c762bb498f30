#!lua flags=allow-oom
-- Gives a subscription a new secret of its own. The one that signed for it until now does so too during the grace.
local webhooks = key(request.tenant, 'webhooks')
local text = call('HGET', webhooks, request.id)
if not text then return 0 end
local webhook = cjson.decode(text)
webhook.old_webhook_secret = webhook.webhook_secret or call('HGET', key(request.tenant, 'record'), 'webhook_secret')
webhook.webhook_secret, webhook.old_secret_until = request.secret, now + request.grace_ms
call('HSET', webhooks, request.id, cjson.encode(webhook))
return 1
