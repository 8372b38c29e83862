-- The atomic commit of commit.sps, waiting until no veto is on its way.
protocol commit
messages veto
states willing, unwilling, prepared, committed, aborted
initial willing, unwilling
define all_voted = (forall x) !(willing(x) | unwilling(x))

willing                      -> prepared  on local prepare
unwilling                    -> aborted   on send veto
prepared                     -> committed on local commit when all_voted & !transit(veto)
willing, unwilling, prepared -> aborted   on receive veto
committed, aborted           -> same      on receive veto

spec atomic: G !((exists x) committed(x) & (exists x) aborted(x))    -- expect: holds
spec veto_wins: G (transit(veto) -> F (forall x) aborted(x))         -- expect: holds
reach commits: (forall x) committed(x)                               -- expect: holds 2
