-- A broadcast that is not reliable: if the source crashes as it sends, some deliver the message and others never do.
-- broadcast_fixed.sps has the repair.
protocol broadcast
messages news
states source, waiting, delivered
initial source, waiting
crashes

source -> delivered on send news
any    -> delivered on receive news

spec agreement: G ((exists x) (delivered(x) & !crashed(x)) -> F (forall x) (delivered(x) | crashed(x)))    -- expect: violated 2
