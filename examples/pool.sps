-- A connection pool with a leak: a query that times out never gives its connection back.
-- pool_fixed.sps has the repair.
service pool
const SIZE = 2
clients query { waiting, running }
var free : 0..SIZE = SIZE

arrive:   on req waiting
start:    on waiting -> running when free > 0 do free := free - 1
finish:   on ans running        do free := free + 1
time_out: on drop running

invariant never_overdrawn: #running <= SIZE    -- expect: holds
invariant no_leak: #running + free = SIZE      -- expect: violated 3
