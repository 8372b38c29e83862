protocol bell
messages ring
states quiet, rung
initial quiet
delivery instant
quiet -> rung on send ring
any -> same on receive ring
spec silent: G #rung = 0
