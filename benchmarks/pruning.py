"""Speed of the tree-pruning and ball decoders on one core, with their error rates.

The codes are the tail-biting ones of Lu, Méasson and Montanari, "TP decoding". Each time is that of
`decode` on a batch of random codewords. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time

import numpy as np

from graphcodes import AWGN, BEC, Ball, TreePruning, make_code, make_decoder

MOST_NANOSECONDS_PER_NODE = 2
LEAST_SOFT_BALL_RATE, LEAST_RESIDUAL_BALL_RATE = 5_000, 50_000


def batch(code, channel, frames):
    rng = np.random.default_rng(1)
    words = code.encode(rng.integers(2, size=(frames, code.k)))
    return words, channel.llr(channel.transmit(words, rng))


def report(label, decoder, words, llr, repeats):
    """Print the best rate and the errors per 1000 bits, and return the rate in frames/s."""
    decoder.decode(llr[:16])
    seconds = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = decoder.decode(llr)
        seconds = min(seconds, time.perf_counter() - start)
    erased = np.zeros(words.shape, bool) if result.erased is None else result.erased
    wrong, rate = (result.codeword != words) & ~erased, len(llr) / seconds
    print(f"  {label:28}{rate:12,.0f}{1000 * wrong.mean():10.3f}{1000 * erased.mean():10.3f}")
    return rate


def heading(text):
    print(f"{text}\n  {'decoder':28}{'frames/s':>12}{'wrong':>10}{'erased':>10}  per 1000 bits")


def meets(is_met, target):
    print(f"    {target}: {'met' if is_met else 'MISSED'}")
    return is_met


def gaussian(frames, repeats):
    code = make_code("conv:7,5,k=25,end=tail-biting")
    data = *batch(code, AWGN.from_ebn0(3.0, code.rate), frames), repeats
    heading("n = 50, Eb/N0 = 3 dB")
    for spec in "bp", "map":
        report(spec, make_decoder(spec, code, threads=1), *data)
    for depth in 4, 6:
        decoder = TreePruning(code, depth, threads=1)
        nanoseconds = 1e9 / report(f"tp:{depth}", decoder, *data) / decoder.cost.operations
        target = f"{nanoseconds:.2f} ns per node and frame, at most {MOST_NANOSECONDS_PER_NODE}"
        yield meets(nanoseconds <= MOST_NANOSECONDS_PER_NODE, target)
    rate = report("ball:4,iterations=50", Ball(code, 4, iterations=50, threads=1), *data)
    yield meets(rate >= LEAST_SOFT_BALL_RATE, f"at least {LEAST_SOFT_BALL_RATE:,} frames/s")


def erasures(frames, repeats):
    code = make_code("conv:7,5,k=50,end=tail-biting")
    data = *batch(code, BEC(0.3), frames), repeats
    heading("n = 100, 30% erased")
    for spec in "peeling", "elimination":
        report(spec, make_decoder(spec, code, threads=1), *data)
    report("tp:6", TreePruning(code, 6, scheme="erasure", threads=1), *data)
    for radius in 4, 8:
        rate = report(f"ball:{radius}", Ball(code, radius, threads=1), *data)
        target = f"at least {LEAST_RESIDUAL_BALL_RATE:,} frames/s"
        yield meets(rate >= LEAST_RESIDUAL_BALL_RATE, target)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=4096)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    outcomes = [*gaussian(given.frames, given.repeats), *erasures(given.frames, given.repeats)]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
