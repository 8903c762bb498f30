-- A key's note may have its `label`, its `parent`, and the time at which it `ends`.
local function key_note(tenant, id)
  return cjson.decode(call('HGET', key(tenant, 'key_notes'), id) or '{}')
end

local function forget_dead_keys(tenant)
  for id, name in pairs(record(key(tenant, 'keys')) or {}) do
    if call('EXISTS', 'fp:key:' .. name) == 0 then
      call('HDEL', key(tenant, 'keys'), id)
      call('HDEL', key(tenant, 'key_notes'), id)
    end
  end
end

local function add_key(tenant, new)
  call('SET', 'fp:key:' .. new.name, tenant)
  if new.keep_ms then call('PEXPIRE', 'fp:key:' .. new.name, new.keep_ms) end
  call('HSET', key(tenant, 'keys'), new.id, new.name)
  if new.label then call('HSET', key(tenant, 'key_notes'), new.id, cjson.encode({label = new.label, parent = new.parent})) end
end

-- `which` is 'all' or a key's id. The console's keys end with the key that they came from.
local function retire_keys(tenant, which, grace_ms)
  for id, name in pairs(record(key(tenant, 'keys')) or {}) do
    local note = key_note(tenant, id)
    if which == 'all' or which == id or which == note.parent then
      call('PEXPIRE', 'fp:key:' .. name, grace_ms, 'LT')
      note.ends = math.min(note.ends or math.huge, now + grace_ms)
      call('HSET', key(tenant, 'key_notes'), id, cjson.encode(note))
    end
  end
end
