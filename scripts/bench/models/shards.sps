-- Requests are hashed to four shards by a rolling key, so which queue can grow next depends on the whole history.
clients a, b, c, d
states route
initial route
var key : 0..96 = 1
route -> same on req a when key mod 4 = 0 do key := (key * 5 + 3) mod 97
route -> same on req b when key mod 4 = 1 do key := (key * 7 + 1) mod 97
route -> same on req c when key mod 4 = 2 do key := (key * 11 + 5) mod 97
route -> same on req d when key mod 4 = 3 do key := (key * 13 + 2) mod 97
route -> same on tau   do key := (key * 3 + 7) mod 97
route -> same on ans a
route -> same on ans b when #a = 0
route -> same on ans c, ans d
spec balanced: G !(#a >= 6 & #b >= 4 & #c = 0 & #d >= 5)    -- expect: violated
