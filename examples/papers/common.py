"""The options and the printing that these scripts share."""

import argparse
from pathlib import Path


def options(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="few frames, for a first look")
    parser.add_argument("--out", type=Path, default=Path("build"), help="the folder for pictures")
    chosen = parser.parse_args()
    chosen.out.mkdir(parents=True, exist_ok=True)
    return chosen


def print_table(header, rows):
    """In Markdown."""
    for row in header, ["---"] * len(header), *rows:
        print("| " + " | ".join(map(str, row)) + " |")


def transmit(code, channel, frames, rng):
    """Random codewords and their LLRs."""
    sent = code.encode(rng.integers(0, 2, (frames, code.k)))
    return sent, channel.llr(channel.transmit(sent, rng))
