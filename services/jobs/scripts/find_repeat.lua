#!lua flags=no-writes
-- What an earlier request with this idempotency key made. It is answered where nothing new could be accepted.
return repeat_of(request.tenant) or {'none'}
