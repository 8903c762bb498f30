#!lua flags=allow-oom
-- Puts those of these objects in the trash that no record refers to. One that is being moved is there already.
for _, name in ipairs(request.names) do
  local id = string.match(name, '^[^/]+/(%l+_%x+)%.%x+$')
  if id and string.match(call('HGET', key(request.tenant, id), 'archive') or '', '%S*') ~= name then
    call('ZADD', 'fp:archive:trash', 'NX', 0, name)
  end
end
