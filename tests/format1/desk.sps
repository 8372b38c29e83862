const MOST = 3
clients job, call
serve job lifo
states open, shut
initial open
var mode : {calm, rushed} = calm
var served : 0..1 = 0
define crowded = #job + #call >= MOST

open -> same on req job when !crowded
open -> same on ans job do served := (served + 1) mod 2
open -> shut on req call do mode := rushed
shut -> open on ans call do mode := calm

assume G F (exists x:job) ans(x)
spec bounded: G #job <= MOST
spec short: G #job < 2
spec answered: G (forall x:job) (req(x) -> F[0,2] ans(x))
reach both: #job = 1 & shut
