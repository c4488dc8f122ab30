"""Decode a few noisy Reed-Muller words exactly, with their probabilities, and draw a curve."""

import sys
from pathlib import Path

import numpy as np

from graphcodes import AWGN, make_code, make_decoder, plot, simulate

code, rng = make_code("rm:2,6"), np.random.default_rng(3)
channel = AWGN.from_ebn0(1.0, code.rate)
messages = rng.integers(0, 2, (10, code.k))
sent = code.encode(messages)
llr = channel.llr(channel.transmit(sent, rng))

print(f"RM(2,6) sends {code.k} bits as {code.n}, here at Eb/N0 = 1 dB. The first run compiles.\n")
result = make_decoder("ml", code, posterior=True).decode(llr)
print("bits flipped  most likely message     probability  in truth")
for frame, message in enumerate(result.message):
    flipped = np.count_nonzero((llr[frame] < 0) != sent[frame])
    verdict = "right" if (message == messages[frame]).all() else "wrong"
    print(f"{flipped:12}  {''.join(map(str, message))}  {result.posterior[frame]:11.4f}  {verdict}")

picture = Path(sys.argv[1] if len(sys.argv) > 1 else "build/demo.png")
picture.parent.mkdir(parents=True, exist_ok=True)
rows = simulate(code, ["hard", "ml"], ebn0="0:5:0.5", errors=100, frames=100_000)
plot(rows, picture)
print(f"\nRounding the soft values first would cost {rows[0]['gap_db']:.1f} dB: see {picture}")
