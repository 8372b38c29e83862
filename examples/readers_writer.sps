-- A readers-writer lock that prefers writers: no reader starts while a writer waits.
-- That keeps writers from starving, and starves readers instead.
service readers_writer
clients reader { blocked, reading }, writer { queued, writing }
serve queued fifo

read:      on req reading       when #writer = 0
block:     on req blocked       when #writer > 0
end_read:  on ans reading
ask:       on req queued
write:     on queued -> writing when #reading + #writing = 0
end_write: on ans writing       when #queued > 0
end_write: on ans writing, all blocked -> reading when #queued = 0

fair end_read, write, end_write
invariant exclusive: #writing > 0 -> #writing + #reading = 1         -- expect: holds
spec writers_served: G (forall x:writer) (req(x) -> F ans(x))        -- expect: holds
spec readers_served: G (forall x:reader) (req(x) -> F reading(x))    -- expect: violated 5
