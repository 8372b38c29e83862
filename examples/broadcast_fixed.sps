-- Reliable broadcast: each process passes the message on before it delivers it.
protocol broadcast
messages news
states source, waiting, delivered
initial source, waiting
crashes

source            -> delivered on send news
waiting           -> source    on receive news
source, delivered -> same      on receive news

assume G (forall x) (source(x) -> F (delivered(x) | crashed(x)))

spec agreement: G ((exists x) (delivered(x) & !crashed(x)) -> F (forall x) (delivered(x) | crashed(x)))    -- expect: holds
