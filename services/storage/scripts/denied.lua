#!lua flags=no-writes
-- The places of those `commands` that this user may not run.
local denied = {}
for at, words in ipairs(request.commands) do
  local is_known, is_allowed = pcall(redis.acl_check_cmd, unpack(words)) -- A server may have a command renamed.
  if not (is_known and is_allowed) then denied[#denied + 1] = at end
end
return denied
