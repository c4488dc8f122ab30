"""Geman and Kochanek, table 1: decisions on RM(2,6) at sigma 1, with their probabilities."""

import numpy as np
from common import options, print_table, transmit

from graphcodes import AWGN, make_code, make_decoder

frames = 500 if options(__doc__).quick else 100_000
code = make_code("rm:2,6")
sent, llr = transmit(code, AWGN(1.0), frames, np.random.default_rng(0))
result = make_decoder("ml", code, posterior=True).decode(llr)
distance = (result.codeword != sent).sum(axis=1)

telling = np.sort(np.argsort(result.posterior[:50])[:8])
print("The eight least sure of the first 50 trials:")
print_table(
    ["Trial", "Distance", "Posterior"],
    [(t + 1, distance[t], f"{result.posterior[t]:.4f}") for t in telling],
)
print(f"\nIn {frames:,} trials, {50 * np.mean(distance > 0):.2f} of every 50 are wrong.")
print(f"The posteriors predict {50 * np.mean(1 - result.posterior):.2f}.")
