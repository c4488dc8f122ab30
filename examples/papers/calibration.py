"""Kochanek, section 5.2: is the posterior to be trusted, and what does thresholding lose?"""

import numpy as np
from common import options, print_table, transmit

from graphcodes import AWGN, make_code, make_decoder

# The noise levels of the thesis's appendix, which has no posteriors for RM(3,7).
SIGMAS = {
    "rm:2,5": 0.8,
    "rm:2,6": 1.0,
    "rm:2,7": 1.0,
    "rm:3,7": 0.8,
    "rm:4,8,thin=10": 0.8,
    "rm:6,10,thin=8": 0.8,
}
frames, rng = 5 if options(__doc__).quick else 2000, np.random.default_rng(0)

rows, posteriors, outcomes = [], [], []
for spec, sigma in SIGMAS.items():
    code = make_code(spec)
    sent, llr = transmit(code, AWGN(sigma), frames, rng)
    soft, hard = (make_decoder(d, code).decode(llr) for d in ("ml:posterior=true", "hard"))
    posteriors.append(soft.posterior)
    outcomes.append((soft.codeword == sent).all(axis=1))
    shares = soft.posterior, outcomes[-1], (hard.codeword == sent).all(axis=1)
    rows.append([spec, sigma, *(f"{share.mean():.1%}" for share in shares)])
print_table(["Code", "sigma", "Mean posterior", "ML right", "Thresholded right"], rows)

posterior, is_right = np.concatenate(posteriors), np.concatenate(outcomes)
bands = {
    "above 0.9": posterior > 0.9,
    "0.7 to 0.9": abs(posterior - 0.8) <= 0.1,
    "below 0.7": posterior < 0.7,
}
print()
print_table(
    ["Posterior", "Frames", "Mean posterior", "Right"],
    [
        [name, band.sum(), f"{posterior[band].mean():.1%}", f"{is_right[band].mean():.1%}"]
        for name, band in bands.items()
        if band.any()
    ],
)
