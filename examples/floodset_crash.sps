-- FloodSet where a process may crash in the middle of a send. No one passes a bit on, so the survivors can split.
protocol floodset
messages zero, one
states in0, in1, heard0, out0, out1    -- in `heard0`, a process has heard of 0 before it has sent its own 1
initial in0, in1
crashes

in0         -> out0   on send zero
in1         -> out1   on send one
heard0      -> out0   on send one
in1, heard0 -> heard0 on receive zero
in0         -> same   on receive zero
out0, out1  -> out0   on receive zero
any         -> same   on receive one

assume F (forall x) (crashed(x) | out0(x) | out1(x))

spec agreement: F G ((forall x) (crashed(x) | out0(x)) | (forall x) (crashed(x) | out1(x)))    -- expect: violated 4
spec validity: (forall x) in1(x) -> G (forall x) !out0(x)    -- expect: holds
