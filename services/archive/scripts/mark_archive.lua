#!lua flags=allow-oom
-- Notes the name of the file that marks the installation's archive, unless another worker was first. Answers the name.
call('HSETNX', 'fp:archive', 'marker', request.marker)
return call('HGET', 'fp:archive', 'marker')
