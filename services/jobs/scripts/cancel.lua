#!lua flags=allow-oom
-- Answers how many it got through. A running job's worker finds out at its next renewal.
for at, id in ipairs(request.ids) do
  cancel(request.tenant, record(key(request.tenant, id)))
  if not has_time() then return at end
end
return #request.ids
