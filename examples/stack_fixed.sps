-- The job server of stack.sps, taking the oldest job first. Every job is answered, however long the queue.
service jobs
clients job
serve fifo
states open
initial open

open -> same on req job
open -> same on ans job

assume G F (exists x) ans(x)
spec answered: G (forall x) (req(x) -> F ans(x))    -- expect: holds
spec in_order: G (forall x, y) (req(x) & Y req(x) & req(y) & !Y req(y) -> !ans(y) W ans(x))    -- expect: holds
