-- A strict priority queue. Low jobs are served only when no high job waits, so a stream of high jobs starves them.
-- priority_fixed.sps has the repair.
service priority
clients high, low
states accept, serve
initial accept

accept -> serve  on req high
accept -> serve  on req low
accept -> serve  on tau
serve  -> accept on ans high
serve  -> accept on ans low when #high = 0
serve  -> accept on tau     when #high + #low = 0
accept -> same   on req high    -- a burst

assume G F serve

spec high_served: G ((exists x:high) req(x) -> F (exists y:high) ans(y))    -- expect: holds
spec low_served: G ((exists x:low) req(x) -> F (exists y:low) ans(y))       -- expect: violated 4
