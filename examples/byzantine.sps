-- Consistent broadcast among N processes, of which T may lie, the sender among them. Only the honest
-- ones are clients. Each vouches for the first value that it hears, and delivers one with a quorum.
service byzantine
param N >= 1
param T >= 0
require N > 3 * T
clients process { waiting = N - T, vouched, has_red, has_blue }
var red : 0..N = 0    -- the honest votes for each value
var blue : 0..N = 0
define quorum = (N + T) / 2 + 1

vouch:   on waiting -> vouched  when red < N do red := red + 1
vouch:   on waiting -> vouched  when blue < N do blue := blue + 1
-- The liars may vote for both values.
deliver: on vouched -> has_red  when red + T >= quorum
deliver: on vouched -> has_blue when blue + T >= quorum

invariant agreement: #has_red = 0 | #has_blue = 0    -- expect: holds
reach without_liars: T = 1 & red >= quorum           -- expect: holds 3
