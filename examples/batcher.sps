-- A log writer that syncs up to BATCH records at a time, and is woken by each append.
-- The bug: it clears its wake-up flag when it starts a sync, even if records are left over.
service batcher
param BATCH >= 2
clients record { appended, syncing }
serve fifo
var woken : boolean = FALSE

append: on req appended    do woken := TRUE
sync:   on up to BATCH appended -> syncing when woken & #syncing = 0 do woken := FALSE
ack:    on ans all syncing when #syncing > 0

fair sync, ack
spec durable: G (forall x) (req(x) -> F ans(x))    -- expect: violated 7
