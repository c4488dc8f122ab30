"""McEliece, MacKay and Cheng, tables III and IV: turbo decoding is Pearl's belief propagation."""

import numpy as np
from common import options, print_table, transmit

from graphcodes import AWGN, Convolutional, Turbo, TurboDecoder, graphs

options(__doc__)
code, ITERATIONS = Turbo(0o7, 0o5, k=6, end="open"), 3
llr = transmit(code, AWGN(1.2), 1, np.random.default_rng(0))[1][0]
systematic, *parities = llr.reshape(code.k, 3).T
constituent = Convolutional(0o7, 0o5, feedback=0o7, k=code.k, end="open")
messages = np.indices([2] * code.k).reshape(code.k, -1).T

# Figure 7. The state of a code fragment is the number of the message that it encodes.
bits, numbered = list(range(code.k)), np.column_stack([messages, range(len(messages))])
network = graphs.BayesianNetwork(
    dict.fromkeys(bits, 2) | {"X1": len(messages), "X2": len(messages)},
    [graphs.Table([bit], [0.5, 0.5]) for bit in bits]
    + [graphs.Sparse([*bits, fragment], numbered) for fragment in ("X1", "X2")],
)
evidence = {bit: [1, np.exp(-value)] for bit, value in enumerate(systematic)}
for fragment, order, parity in zip(["X1", "X2"], code.permutations, parities, strict=True):
    evidence[fragment] = np.exp(-(constituent.encode(messages[:, order])[:, 1::2] @ parity))

for schedule, turns in ("serial", [["X1"], ["X2"]]), ("parallel", [["X1", "X2"]]):
    exactly = {"rule": "exact", "precision": "float64", "early_stop": False, "history": True}
    history = (
        TurboDecoder(code, iterations=ITERATIONS, schedule=schedule, **exactly).decode(llr).history
    )
    pearl, rows = graphs.Pearl(network, evidence), []
    for turn, turbo in zip(turns * ITERATIONS, history, strict=True):
        pearl.activate(turn)
        pearl.activate(range(code.k))
        beliefs = np.array([np.log(np.divide(*pearl.belief(bit))) for bit in range(code.k)])
        rows.append(
            [
                " and ".join(turn),
                f"{turbo[0]:.6f}",
                f"{beliefs[0]:.6f}",
                f"{abs(beliefs - turbo).max():.0e}",
            ]
        )
    print(f"\n{schedule}:")
    print_table(["Activated", "Turbo LLR of bit 0", "Pearl's", "Largest difference"], rows)
