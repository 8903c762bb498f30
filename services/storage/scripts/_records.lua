local function key(tenant, ...)
  return 'fp:t:' .. tenant .. ':' .. table.concat({...}, ':')
end

local function record(name)
  local flat, fields = call('HGETALL', name), {}
  for at = 1, #flat, 2 do fields[flat[at]] = flat[at + 1] end
  return #flat > 0 and fields or nil
end

local function write(name, fields)
  local flat = {}
  for field, value in pairs(fields) do
    flat[#flat + 1] = field
    flat[#flat + 1] = value
  end
  call('HSET', name, unpack(flat))
end

local function tally(tenant, field, amount)
  return call('HINCRBY', key(tenant, 'record'), field, amount)
end

local function count_metric(name, amount)
  call('HINCRBY', 'fp:metrics', name, amount)
end

-- Buckets double, so that the reader needs no list of them.
local function observe(name, milliseconds)
  count_metric(name .. ' ' .. math.ceil(math.log(math.max(milliseconds, 1)) / math.log(2)), 1)
  count_metric(name .. ' sum', math.max(milliseconds, 0))
end

local function is_active(tenant)
  return call('HGET', key(tenant, 'record'), 'state') == 'active'
end

-- What was accepted may take a tenant past its limit on stored bytes, but not without end.
local function is_far_past_limit(tenant, more_bytes)
  local stored = call('HMGET', key(tenant, 'record'), 'stored_bytes', 'limit:stored_bytes')
  return (stored[1] or 0) + more_bytes > 2 * (stored[2] or request.usual_stored_bytes)
end

-- A large blob was sent ahead in portions, and its argument is '>' and the key that holds it.
local function blob_size(blob)
  return string.sub(blob, 1, 1) == '>' and call('STRLEN', string.sub(blob, 2)) or #blob
end

local function put_blob(name, blob)
  if string.sub(blob, 1, 1) ~= '>' then return call('SET', name, blob) end
  call('RENAME', string.sub(blob, 2), name)
  call('PERSIST', name)
end

-- A stored model's version is held by its model and by each job that names it, and goes with the last of them.
local function release_version(tenant, id)
  if not id or call('HINCRBY', key(tenant, id), 'holders', -1) > 0 then return end
  tally(tenant, 'stored_bytes', 0 - (call('HGET', key(tenant, id), 'bytes') or 0))
  call('UNLINK', key(tenant, id), key(tenant, id, 'problem'))
end
