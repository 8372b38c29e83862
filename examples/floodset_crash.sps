-- FloodSet where a process may crash in the middle of a send. No one passes a bit on, so the survivors can split.
protocol floodset
messages zero, one
states in0, in1, out0, out1
initial in0, in1
crashes

in0 -> out0 on send zero
in1 -> out1 on send one
out0, out1 -> out0 on receive zero
out0, out1 -> same on receive one

assume F (forall x) (crashed(x) | out0(x) | out1(x))

spec agreement: F G ((forall x) (crashed(x) | out0(x)) | (forall x) (crashed(x) | out1(x)))    -- expect: violated 4
spec validity: (forall x) in1(x) -> G (forall x) !out0(x)                                      -- expect: holds
