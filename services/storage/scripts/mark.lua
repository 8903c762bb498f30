#!lua flags=allow-oom
-- A write for WAIT to wait on. A replica that has it has all that came before.
call('INCR', 'fp:mark')
