-- Atomic commit with a race: a process commits once all have voted, though a veto may still be on its way.
-- commit_fixed.sps has the repair.
protocol commit
messages veto
states willing, unwilling, prepared, committed, aborted
initial willing, unwilling
define all_voted = (forall x) !(willing(x) | unwilling(x))

willing                      -> prepared  on local prepare
unwilling                    -> aborted   on send veto
prepared                     -> committed on local commit when all_voted
willing, unwilling, prepared -> aborted   on receive veto
committed, aborted           -> same      on receive veto

spec atomic: G !((exists x) committed(x) & (exists x) aborted(x))    -- expect: violated 4
