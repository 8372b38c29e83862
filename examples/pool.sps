-- A connection pool with a leak: a query that times out never gives its connection back.
-- pool_fixed.sps has the repair.
service pool
const SIZE = 2
clients waiting, running
states serving, timed_out
initial serving
var free : 0..SIZE = SIZE

serving -> same on req waiting
serving -> same on ans waiting, req running when free > 0 do free := free - 1
serving -> same on ans running do free := free + 1
serving -> timed_out on ans running
timed_out -> serving on tau

spec never_overdrawn: G #running <= SIZE    -- expect: holds
spec no_leak: G #running + free = SIZE      -- expect: violated 3
