"""Kochanek, table 3.1: the operations that decode RM(p - a, p) by dynamic programming."""

from common import options, print_table

from graphcodes import ReedMuller

options(__doc__)
print_table(
    ["p", *(f"a = {a}" for a in range(1, 8))],
    [
        [p, *(f"{ReedMuller(p - a, p).dp_operations:,}" if a < p else "" for a in range(1, 8))]
        for p in range(4, 9)
    ],
)
