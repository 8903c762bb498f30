#!lua flags=allow-oom
-- Adds a portion to a blob that is sent ahead of its script. One that no script takes over expires.
call('APPEND', request.key, ARGV[2])
call('PEXPIRE', request.key, request.keep_ms)
