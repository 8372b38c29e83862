-- A job server that never stops working, but takes the newest job first: an old one can wait for ever.
-- stack_fixed.sps has the repair.
service jobs
clients job
serve lifo
states open
initial open

open -> same on req job
open -> same on ans job

assume G F (exists x) ans(x)
spec answered: G (forall x) (req(x) -> F ans(x))    -- expect: violated 4
