#!lua flags=allow-oom
-- A running job's worker finds out at its next renewal.
for _, id in ipairs(request.ids) do cancel(request.tenant, record(key(request.tenant, id))) end
