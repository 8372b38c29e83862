-- FloodSet: each process starts with a bit, tells the others, and keeps the least bit that it hears of.
-- It is the example of Dixon, Fisher, Konev and Lisitsa's paper on first-order temporal logic with exactly-one sets.
-- As there, a process cannot receive before it has sent, and Throng warns of that.
protocol floodset
messages zero, one
states in0, in1, out0, out1
initial in0, in1

in0        -> out0 on send zero
in1        -> out1 on send one
out0, out1 -> out0 on receive zero
out0, out1 -> same on receive one

-- Without this, all may idle for ever.
assume F (exists x) (out0(x) | out1(x))

spec agreement: F G ((forall x) out0(x) | (forall x) out1(x))    -- expect: holds
spec validity: (forall x) in1(x) -> G (forall x) !out0(x)        -- expect: holds
spec zero_stays: (forall x) G (out0(x) -> G out0(x))             -- expect: holds
spec one_stays: (forall x) G (out1(x) -> G out1(x))              -- expect: violated 4
