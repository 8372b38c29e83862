clients sheet
serve lifo
states empty, one, two, rest, out, back
initial empty
empty -> one on req sheet
one -> two on req sheet
two -> rest on ans sheet
rest -> out on tau
out -> back on ans sheet
back -> out on req sheet
spec refilled: G (forall x) (ans(x) -> F empty)
spec gone: G (forall x) (ans(x) -> X !req(x))
spec low: G #sheet <= 2
