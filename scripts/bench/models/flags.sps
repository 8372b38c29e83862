-- Fourteen feature flags that operators toggle, each coupled to its neighbour. It is wide, and counting says little.
clients change, alarm
states live
initial live
var f0 : boolean = FALSE
var f1 : boolean = FALSE
var f2 : boolean = FALSE
var f3 : boolean = FALSE
var f4 : boolean = FALSE
var f5 : boolean = FALSE
var f6 : boolean = FALSE
var f7 : boolean = FALSE
var f8 : boolean = FALSE
var f9 : boolean = FALSE
var f10 : boolean = FALSE
var f11 : boolean = FALSE
var f12 : boolean = FALSE
var f13 : boolean = FALSE
live -> same on req change
live -> same on ans change do f0 := !f0, f3 := f3 <-> !f1
live -> same on ans change do f1 := !f1, f4 := f4 <-> !f2
live -> same on ans change do f2 := !f2, f5 := f5 <-> !f3
live -> same on ans change do f3 := !f3, f6 := f6 <-> !f4
live -> same on ans change do f4 := !f4, f7 := f7 <-> !f5
live -> same on ans change do f5 := !f5, f8 := f8 <-> !f6
live -> same on ans change do f6 := !f6, f9 := f9 <-> !f7
live -> same on ans change do f7 := !f7, f10 := f10 <-> !f8
live -> same on ans change do f8 := !f8, f11 := f11 <-> !f9
live -> same on ans change do f9 := !f9, f12 := f12 <-> !f10
live -> same on ans change do f10 := !f10, f13 := f13 <-> !f11
live -> same on ans change do f11 := !f11, f0 := f0 <-> !f12
live -> same on ans change do f12 := !f12, f1 := f1 <-> !f13
live -> same on ans change do f13 := !f13, f2 := f2 <-> !f0
live -> same on req alarm  when f0 & !f1 & f2 & f3 & !f4 & f5 & f6 & !f7 & f8 & f9 & !f10 & f11 & f12 & !f13
spec quiet: G (#alarm > 0 -> F #alarm = 0)    -- expect: violated
