import numpy as np
import pytest

from graphcodes.errors import InputError
from graphcodes.graphs import (
    BayesianNetwork,
    Elimination,
    Equality,
    FactorGraph,
    Pearl,
    Sparse,
    Table,
    turbo_beliefs,
)
from tests.graphs import brute_force as brute

POLYTREE = {"a": [], "b": [], "c": ["a", "b"], "d": ["c"], "e": ["c", "f"], "f": []}
Q, SYMBOLS = 3, [0, 1, 2, 3]


@pytest.mark.parametrize("evidence", [{}, {"d": 1}, {"e": 2, "a": [0.1, 0, 3]}, {"c": 0, "e": 1}])
def test_pearl_is_exact_without_cycles_in_any_order(rng, evidence):
    network = brute.random_network(rng, POLYTREE)
    expected = brute.marginals(network, brute.full_table(network, evidence))
    for order in None, list("fedcba"), [list("abcdef")]:
        brute.assert_same(Pearl(network, evidence).run(5, order), expected)


def test_messages_hold_the_evidence_on_their_side_of_the_edge(rng):
    network = brute.random_network(rng, POLYTREE)
    pearl = Pearl(network, {"a": 0, "d": 1, "e": 2})
    pearl.run(3)
    above = Elimination(network, {"a": 0, "d": 1}).marginals()["c"]
    below = Elimination(network, {"e": 2}).marginals()["c"] / Elimination(network).marginals()["c"]
    np.testing.assert_allclose(pearl.pi_message("c", "e"), above)
    np.testing.assert_allclose(pearl.lambda_message("e", "c"), below / below.sum())


class TernaryTurboCode:
    """Two accumulators modulo 3 with unequal priors, and McEliece's equations on full tables."""

    def __init__(self, rng):
        self.priors, self.systematic = rng.dirichlet(np.ones(Q), (2, 4))
        self.weights = self.priors * self.systematic
        self.messages = np.indices((Q,) * 4).reshape(4, -1).T
        self.orders = [SYMBOLS, [2, 0, 3, 1]]
        self.noise = rng.dirichlet(np.ones(Q), (2, 4))
        self.kernels = [
            noise[SYMBOLS, self.messages[:, order].cumsum(1) % Q].prod(1)
            for noise, order in zip(self.noise, self.orders, strict=True)
        ]

    def transform(self, other, kernel):
        """Equation (3.7)."""
        terms = (self.weights * other)[SYMBOLS, self.messages]
        rest = [kernel * np.delete(terms, i, 1).prod(1) for i in SYMBOLS]
        return normalised(np.array([np.bincount(self.messages[:, i], rest[i]) for i in SYMBOLS]))

    def extrinsics(self, schedule, steps):
        pair = [np.full((4, Q), 1 / Q)] * 2
        for step in range(steps):
            new = [self.transform(pair[1 - c], self.kernels[c]) for c in (0, 1)]
            pair = [new[c] if schedule == "parallel" or c == step % 2 else pair[c] for c in (0, 1)]
            yield pair

    def constituent(self, c):
        sums = [("sum", t) for t in range(4)]
        rows = [(s, u, (s + u) % Q) for s in range(Q) for u in range(Q)]
        factors = [Equality([self.orders[c][0], sums[0]])]
        factors += [Sparse([sums[t - 1], self.orders[c][t], sums[t]], rows) for t in (1, 2, 3)]
        factors += [Table([sums[t]], self.noise[c, t]) for t in range(4)]
        return FactorGraph(dict.fromkeys(SYMBOLS + sums, Q), factors)

    def pearl(self):
        """Figure 7. A fragment's state is the number of the message that it encodes."""
        rows = np.column_stack([self.messages, range(Q**4)])
        conditionals = [Table([i], self.priors[i]) for i in SYMBOLS]
        conditionals += [Sparse([*SYMBOLS, x], rows) for x in ("X1", "X2")]
        sizes = dict.fromkeys(SYMBOLS, Q) | {"X1": Q**4, "X2": Q**4}
        evidence = dict(enumerate(self.systematic)) | {"X1": self.kernels[0], "X2": self.kernels[1]}
        return Pearl(BayesianNetwork(sizes, conditionals), evidence)


def normalised(rows):
    return rows / rows.sum(1, keepdims=True)


@pytest.mark.parametrize("schedule", ["serial", "parallel"])
def test_the_turbo_algorithm_follows_its_equations(rng, schedule):
    code = TernaryTurboCode(rng)
    models = [code.constituent(0), code.constituent(1)]
    history = turbo_beliefs(dict(enumerate(code.weights)), models, 5, schedule=schedule)
    for beliefs, (first, second) in zip(history, code.extrinsics(schedule, 5), strict=True):
        np.testing.assert_allclose([*beliefs.values()], normalised(code.weights * first * second))


@pytest.mark.parametrize("schedule", ["serial", "parallel"])
def test_pearl_fills_in_every_column_of_tables_iii_and_iv(rng, schedule):
    code = TernaryTurboCode(rng)
    pearl = code.pearl()
    for step, (first, second) in enumerate(code.extrinsics(schedule, 5)):
        pearl.activate(["X1", "X2"] if schedule == "parallel" else [["X1", "X2"][step % 2]])
        pearl.activate(SYMBOLS)
        columns = [
            (pearl.belief, code.weights * first * second),
            (lambda i: pearl.pi_message(i, "X1"), code.weights * second),
            (lambda i: pearl.pi_message(i, "X2"), code.weights * first),
            (lambda i: pearl.lambda_message("X1", i), first),
            (lambda i: pearl.lambda_message("X2", i), second),
        ]
        for read, expected in columns:
            np.testing.assert_allclose([read(i) for i in SYMBOLS], normalised(expected))


def test_bad_input():
    network = BayesianNetwork([2, 2], [Table([0], [1, 0]), Equality([0, 1])])
    with pytest.raises(InputError, match="probability zero"):
        Pearl(network, {1: 1}).run(1)
    with pytest.raises(InputError, match="parent must be a parent of child, got 1 and 0"):
        Pearl(network).pi_message(1, 0)
    with pytest.raises(InputError, match="must be a BayesianNetwork, got FactorGraph"):
        Pearl(FactorGraph([2]))
    with pytest.raises(InputError, match="wrong shape"):
        turbo_beliefs({0: [1, 1, 1]}, [network], 1)
