-- Stands before every script. The keys and records are described in docs/architecture.md.
-- Redis does not undo a script that fails halfway, so whatever could stop one is checked here, before any change.
for _, words in ipairs(COMMANDS) do
  if not redis.acl_check_cmd(unpack(words)) then
    return redis.error_reply('NOPERM this user cannot run ' .. words[1] .. ' on the keys fp:*')
  end
end
local request = cjson.decode(ARGV[1])
for name, size in pairs(request.sent_ahead or {}) do
  if redis.call('STRLEN', name) ~= size then return redis.error_reply('CUTOFF a blob did not arrive whole') end
end
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

-- No other client is served while a script runs, and its clock stands still, so work is measured in commands.
local commands_run = 0
local function call(...)
  commands_run = commands_run + 1
  return redis.call(...)
end
local function count_work(bytes)
  commands_run = commands_run + bytes / 1000
end
local function has_time()
  return commands_run < 1000
end
