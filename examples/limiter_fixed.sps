-- The rate limiter of limiter.sps, repaired: the check also counts the calls that are checked but not yet charged.
service limiter
const LIMIT = 3
clients call, checked
states open
initial open
var used : 0..LIMIT + 2 = 0

open -> same on req call
open -> same on ans call, req checked when used + #checked < LIMIT & #checked < 2
open -> same on ans checked           do used := used + 1
open -> same on ans call              when used >= LIMIT
open -> same on tau                   do used := 0

spec within_limit: G used <= LIMIT    -- expect: holds
reach fully_used: used = LIMIT        -- expect: holds 9
