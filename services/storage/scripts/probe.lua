#!lua
-- Does nothing, but is refused wherever a submission would be: on a full server, a failing disk or a replica.
