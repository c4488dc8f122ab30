"""Kochanek, table 5.1: the mean operations of coarse-to-fine over those of plain decoding."""

import numpy as np
from common import options, print_table, transmit

from graphcodes import AWGN, make_code, make_decoder

CODES = ["rm:2,5", "rm:2,6", "rm:2,7", "rm:3,7", "rm:4,8,thin=10", "rm:6,10,thin=8"]
SIGMAS = [0.3, 0.5, 0.8, 1.0]
is_quick, rng = options(__doc__).quick, np.random.default_rng(0)


def cell(code, sigma):
    if is_quick and sigma > 0.5 and code.dp_operations > 1e9:
        return "skipped"
    llr = transmit(code, AWGN(sigma), 5 if is_quick else 200, rng)[1]
    result = make_decoder("coarse-to-fine", code).decode(llr)
    ratios = result.operations / code.dp_operations
    bound = "" if result.optimal.all() else "at least "
    return f"{bound}{ratios.mean():.4g} ± {ratios.std() / np.sqrt(len(ratios)):.1g}"


print_table(
    ["Code", "Plain operations", *(f"sigma {sigma}" for sigma in SIGMAS)],
    [
        [code.name, f"{code.dp_operations:,}", *(cell(code, sigma) for sigma in SIGMAS)]
        for code in map(make_code, CODES)
    ],
)
