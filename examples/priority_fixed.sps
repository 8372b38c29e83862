-- The queue of priority.sps, repaired: after STREAK high jobs in a row, a waiting low job goes first.
service priority
const STREAK = 3
clients high, low
states accept, serve
initial accept
var streak : 0..STREAK = 0
define low_is_due = streak = STREAK & #low > 0

accept -> serve  on req high
accept -> serve  on req low
accept -> serve  on tau
serve  -> accept on ans high when streak < STREAK do streak := streak + 1
serve  -> accept on ans high when streak = STREAK & #low = 0
serve  -> accept on ans low  when #high = 0 | low_is_due do streak := 0
serve  -> accept on tau      when #high + #low = 0
accept -> same   on req high

assume G F serve

spec high_served: G ((exists x:high) req(x) -> F (exists y:high) ans(y))    -- expect: holds
spec low_served: G ((exists x:low) req(x) -> F (exists y:low) ans(y))       -- expect: holds
