-- A circuit breaker that can flap for ever. The loop is long, and must bring the queue back to where it was.
clients call, probe
states closed, open, half
initial closed
var failures : 0..8 = 0
var timer : 0..15 = 0
closed -> same   on req call
closed -> same   on ans call  when failures < 8 do failures := failures + 1
closed -> open   on tau       when failures = 8 do timer := 15, failures := 0
open   -> same   on tau       when timer > 0 do timer := timer - 1
open   -> same   on ans call
open   -> half   on req probe when timer = 0
half   -> closed on ans probe when #call = 0
half   -> same   on ans call
spec settles: F G !open    -- expect: violated
