-- A semaphore that hands a released permit straight to the first task in its queue.
-- The bug: a task that is cancelled between the hand-over and its wake-up takes the permit with it.
-- semaphore_fixed.sps has the repair.
service semaphore
param PERMITS >= 1
clients task { queued, granted, inside }
serve queued fifo
var permits : 0..PERMITS = PERMITS

enter:   on req inside when permits > 0 do permits := permits - 1
wait:    on req queued when permits = 0
release: on ans inside when #queued = 0 & permits < PERMITS do permits := permits + 1
release: on ans inside, queued -> granted
wake:    on granted -> inside
cancel:  on drop queued
cancel:  on drop granted

fair release, wake
invariant accounted: permits + #granted + #inside = PERMITS                         -- expect: violated 4
spec no_one_is_stranded: G (forall x) (queued(x) -> F (granted(x) | dropped(x)))    -- expect: violated 6
