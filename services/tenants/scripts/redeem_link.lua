#!lua flags=allow-oom
-- Trades a link for a key that has the scope of the link's own key, and does not outlive that one.
local parent = call('GET', request.link)
local tenant = parent and call('GET', 'fp:key:' .. parent)
if not tenant then return 0 end
call('DEL', request.link)
forget_dead_keys(tenant)
local new = request.key
for id, name in pairs(record(key(tenant, 'keys'))) do
  if name == parent then new.parent = id end
end
new.name = (string.match(parent, '^%a+:') or '') .. new.name
new.keep_ms = math.min(new.keep_ms, (key_note(tenant, new.parent).ends or math.huge) - now)
add_key(tenant, new)
return 1
