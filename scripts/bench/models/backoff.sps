-- Retries double their wait, and the queue fills meanwhile. The counter moves by multiplication, not by steps.
clients call
states try, wait
initial try
var delay : 1..32 = 1
var left : 0..32 = 0
try  -> same on ans call do delay := 1
try  -> wait on tau      when #call > 0 & delay < 32 do left := delay, delay := 2 * delay
any  -> same on req call when #call < 12
wait -> same on tau      when left > 0 do left := left - 1
wait -> try  on tau      when left = 0
spec keeps_up: G !(delay = 32 & #call >= 10 & try)    -- expect: violated
