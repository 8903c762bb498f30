local function note_next_delivery(tenant)
  local first = call('ZRANGE', key(tenant, 'due'), 0, 0, 'WITHSCORES')
  if first[2] then call('ZADD', 'fp:due', first[2], tenant) else call('ZREM', 'fp:due', tenant) end
end

-- The sorted set and the member that say when an endpoint answered 410. It is a subscription, or else a URL.
local function gone_place(tenant, url, webhook)
  return key(tenant, 'gone', webhook and 'webhooks' or 'urls'), webhook or redis.sha1hex(url)
end

-- A receiver that asks for less gets less whatever the query, since that often names the job.
local function pace_key(tenant, url)
  return key(tenant, 'pace', redis.sha1hex(string.match(url, '^[^?#]*')))
end

local function log_attempt(tenant, delivery, attempt)
  local attempts = cjson.decode(delivery.attempts)
  attempt.at = now
  attempts[#attempts + 1] = attempt
  if #attempts > request.most_logged then table.remove(attempts, 1) end
  write(key(tenant, delivery.id), {attempts = cjson.encode(attempts), failures = delivery.failures + 1})
end

local function schedule_delivery(tenant, id, due)
  write(key(tenant, id), {state = 'pending', due = due})
  call('ZADD', key(tenant, 'due'), due, id)
  call('ZREM', 'fp:finished', tenant .. ' ' .. id)
end

local function end_delivery(tenant, id, state)
  write(key(tenant, id), {state = state})
  call('ZREM', key(tenant, 'due'), id)
  call('ZADD', 'fp:finished', now, tenant .. ' ' .. id)
end

-- Each subscription gets a copy, so a tenant that is far past its limit on stored bytes is told no more than is needed.
local function told_of(tenant, subject)
  local told = {}
  for _, field in ipairs({'id', 'state', 'name', 'labels', 'batch', 'summary', 'error',
                          'succeeded', 'failed', 'cancelled'}) do
    told[field] = subject[field]
  end
  if is_far_past_limit(tenant, 0) then told.name, told.labels, told.summary = nil, nil, nil end
  return cjson.encode(told)
end

-- A job that ends again after a failover gives the same id, so that its receiver can drop the repeat.
local function add_delivery(tenant, event, subject, url, webhook)
  local number = tally(tenant, 'sequence', 1)
  local id = 'msg_' .. string.sub(redis.sha1hex(subject.id .. ' ' .. event .. ' ' .. (webhook or '')), 1, 24)
  subject.told = subject.told or told_of(tenant, subject)
  local bytes = #subject.told + #url + 1700 -- the rest is for its fields, attempts and places in the indexes
  write(key(tenant, id), {v = request.v, id = id, type = event, url = url, webhook = webhook, created = now,
                          subject = subject.told, bytes = bytes, state = 'pending', attempts = '[]', failures = 0,
                          due = now})
  tally(tenant, 'stored_bytes', bytes)
  count_work(#subject.told)
  subject.deliveries = (subject.deliveries or '') .. ' ' .. id
  write(key(tenant, subject.id), {deliveries = subject.deliveries})
  call('ZADD', key(tenant, 'deliveries'), number, id)
  if webhook then call('ZADD', key(tenant, webhook, 'deliveries'), number, id) end
  call('ZADD', key(tenant, 'due'), now, id)
  call('ZADD', 'fp:due', 'LT', now, tenant)
end

local function announce(tenant, event, subject)
  if subject.webhook_url then add_delivery(tenant, event, subject, subject.webhook_url) end
  for _, text in ipairs(call('HVALS', key(tenant, 'webhooks'))) do
    local webhook = cjson.decode(text)
    for _, wanted in ipairs(webhook.events) do
      if wanted == event and not call('ZSCORE', gone_place(tenant, webhook.url, webhook.id)) then
        add_delivery(tenant, event, subject, webhook.url, webhook.id)
      end
    end
  end
  -- A user may be denied every channel. Those who wait then find out by looking.
  redis.pcall('PUBLISH', 'fp:ended', subject.id)
end
