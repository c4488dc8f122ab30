"""Check that every kernel gives the same bits for this processor, for AVX2 and for a generic one.

The host must be able to run all three. The exit status is 1 if any result differs.
"""

import hashlib
import os
import subprocess
import sys

import numpy as np

from graphcodes import AWGN, make_code, make_decoder

TARGETS = {
    "host": {},
    "AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"},
    "generic": {"NUMBA_CPU_NAME": "generic"},
}
CASES = [
    ("rm:2,6", "ml:posterior=true"),
    ("rm:3,7", "ml:posterior=true"),
    ("bch:63,45", "basis-search"),
    ("golay:24", "map"),
    ("conv:171,133,k=300", "viterbi:posterior=true"),
    ("conv:171,133,k=300", "viterbi:precision=int16"),
    ("ldpc:n=504", "bp:soft=true"),
    ("ldpc:n=504", "min-sum:precision=int8,soft=true"),
    ("nr-ldpc:k=2000,n=5000", "min-sum:precision=int8,soft=true"),
    ("lte-turbo:512", "turbo:precision=int16,soft=true"),
    ("lte-turbo:512", "turbo:rule=exact,soft=true"),
    ("conv:7,5,k=25,end=tail-biting", "tp:3,soft=true"),
    ("conv:7,5,k=25,end=tail-biting", "ball:2,soft=true"),
]
FIELDS = "message", "codeword", "valid", "optimal", "posterior", "llr", "iterations"


def digest(spec, decoder):
    code, rng = make_code(spec), np.random.default_rng(0)
    sent = code.encode(rng.integers(0, 2, (150, code.k)))
    llr = AWGN.from_ebn0(1.5, code.rate).transmit_llr(sent, rng)
    result = make_decoder(decoder, code).decode(llr)
    fields = [llr, *(getattr(result, name) for name in FIELDS)]
    return hashlib.sha256(b"".join(f.tobytes() for f in fields if f is not None)).hexdigest()[:8]


def main():
    command = [sys.executable, __file__, "--digests"]
    columns = [
        subprocess.check_output(command, env=os.environ | target, text=True).split()
        for target in TARGETS.values()
    ]
    print(*(f"{name:8}" for name in TARGETS))
    for case, *digests in zip(CASES, *columns, strict=True):
        print(*digests, *case)
    return any(column != columns[0] for column in columns)


if __name__ == "__main__":
    if sys.argv[1:] == ["--digests"]:
        print(*(digest(*case) for case in CASES))
    else:
        sys.exit(main())
