-- A pipeline of five stages with retries. Work must be moved through every stage, so no one count shows the distance.
clients parse, plan, run, store, reply
states up, degraded
initial up
up       -> same     on req parse
any      -> same     on ans parse, req plan when #plan < 4
any      -> same     on ans plan, req run   when #run < 3
up       -> same     on ans run, req store  when #store < 6
up       -> degraded on ans run, req parse
degraded -> up       on tau                 when #plan = 0
any      -> same     on ans store, req reply
any      -> same     on ans reply
spec flows: G !(degraded & #store + #reply >= 9 & #plan >= 3)    -- expect: violated
