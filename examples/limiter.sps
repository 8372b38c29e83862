-- A rate limiter with two workers. Each checks the budget first and charges it later,
-- so both can pass the check on the last token. limiter_fixed.sps has the repair.
service limiter
const LIMIT = 3
clients call, checked
states open
initial open
var used : 0..LIMIT + 2 = 0    -- calls let through in this window

open -> same on req call
open -> same on ans call, req checked when used < LIMIT & #checked < 2
open -> same on ans checked           do used := used + 1
open -> same on ans call              when used >= LIMIT    -- rejected
open -> same on tau                   do used := 0          -- a new window

spec within_limit: G used <= LIMIT    -- expect: violated 12
