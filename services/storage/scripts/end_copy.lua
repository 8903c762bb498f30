#!lua flags=allow-oom
-- Notes that a copy from another server is whole.
call('DEL', 'fp:copying')
