-- The loan office of the MFSTL paper, with all of the paper's policies.
-- It takes one high or one low application at a time, and medium ones whenever it is not on a high one.
service loans
clients high, medium, low
states idle, on_high, on_low
initial idle

idle         -> on_high on req high when #medium = 0
on_high      -> idle    on ans high
idle         -> on_low  on req low
on_low       -> idle    on ans low
idle, on_low -> same    on req medium
idle         -> same    on ans medium

define some_high = (exists x:high) req(x)
define some_medium = (exists x:medium) req(x)
define some_low = (exists x:low) req(x)
define one_high = (exists x:high) (req(x) & (forall y:high) (req(y) -> x = y))
define few_high = (forall x, y, z:high) (req(x) & req(y) & req(z) -> x = y | y = z | x = z)

spec none_at_first: !(some_high | some_medium | some_low)          -- expect: holds
spec low_at_once: G (some_low -> X (exists y:low) ans(y))          -- expect: violated 2
spec high_excludes_low: G (some_high -> !some_low)                 -- expect: holds
spec always_busy: G (some_high | some_medium | some_low)           -- expect: violated 0
spec high_alone: G (some_high -> !(some_medium | some_low))        -- expect: holds
spec exactly_one_high: G one_high                                  -- expect: violated 0
spec at_most_one_high: G (!some_high | one_high)                   -- expect: holds
spec few_high_stays: G (few_high -> X (few_high -> G few_high))    -- expect: holds
