"""Time and peak memory of building long codes with their encoders, and of reading large files.

Each case runs in a process of its own, after a small run that loads the kernels. The exit status
is 1 if a code takes more than 30 s or 2 GB, or if a reader grows faster than linearly.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from graphcodes.codes.sparse import LDGM, LDPC, PEG, QuasiCyclic
from graphcodes.formats.matrices import read_matrix, save_code
from graphcodes.formats.values import read_soft_values, write_soft_values

MOST_SECONDS, MOST_BYTES = 30, 2e9
MOST_GROWTH = 20  # For ten times the size; the slack is for caches.
FRAME = 1000
CODES = {
    "Gallager (3,6)": lambda n: LDPC(n, 3, 6),
    "edge growth, irregular": lambda n: PEG(n, n // 2, (2, 3, 8), (0.5, 0.3, 0.2)),
    "quasi-cyclic (3,6)": lambda n: QuasiCyclic.from_base(np.ones((3, 6), int), n // 6),
    "low-density generator": lambda n: LDGM(n, n // 2, 6),
}


def build(name, n):
    """Seconds from nothing to the first codeword, peak bytes, and message bits per second."""
    LDPC(96).encode(np.zeros(LDPC(96).k, np.uint8))
    CODES[name](96)
    start = time.perf_counter()
    code = CODES[name](n)
    code.encode(np.zeros(code.k, np.uint8))
    seconds = time.perf_counter() - start
    messages = np.random.default_rng(0).integers(0, 2, (256, code.k), np.uint8)
    start = time.perf_counter()
    code.encode(messages)
    speed = messages.size / (time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024), speed


def read(name, n):
    """Seconds and peak bytes of reading a matrix of length n, or 10 n soft values."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        if path.stem == "H":
            save_code(path, LDPC(n))
        else:
            values = np.random.default_rng(0).standard_normal((n // 100, FRAME))
            write_soft_values(path, values.reshape(-1, 1) if path.stem == "column" else values)

        def once():
            start = time.perf_counter()
            read_matrix(path) if path.stem == "H" else read_soft_values(path, FRAME)
            return time.perf_counter() - start

        seconds = min(once() for _ in range(2))
        tracemalloc.start()
        once()
        return seconds, tracemalloc.get_traced_memory()[1]


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, default=64_800, help="a multiple of 600")
    n, met = parser.parse_args().length, True

    print(f"{f'Rate 1/2, n = {n:,}':28}{'seconds':>9}{'peak MB':>9}{'encoding, Mb/s':>16}")
    for name in CODES:
        seconds, peak, speed = alone(build, name, n)
        met &= seconds < MOST_SECONDS and peak < MOST_BYTES
        print(f"{name:28}{seconds:9.2f}{peak / 1e6:9.0f}{speed / 1e6:16.0f}")

    print(f"\n{'Reader':28}{'seconds':>9}{'peak MB':>9}   growth of each at ten times the size")
    for name in "H.alist", "H.mtx", "H.npz", "rows.csv", "column.txt", "raw.f32":
        usual, large = (np.array(alone(read, name, size)) for size in (n, 10 * n))
        growth = large / usual
        met &= growth.max() < MOST_GROWTH
        print(f"{name:28}{usual[0]:9.3f}{usual[1] / 1e6:9.1f}{growth[0]:9.1f}{growth[1]:9.1f}")
    print("\nAll targets are met." if met else "\nA target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
