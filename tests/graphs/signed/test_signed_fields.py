import itertools

import numpy as np
import pytest

from graphcodes.errors import InputError, TooCostlyError, UnsuitableError
from graphcodes.graphs import SignedField
from tests.oracles import all_messages

HARD_CORE = [[1, 1], [1, 0]]


def connected_edges(rng, n):
    """A path through all nodes in random order, and about half of the other pairs."""
    path = {tuple(sorted(pair)) for pair in itertools.pairwise(rng.permutation(n))}
    pairs = [p for p in itertools.combinations(range(n), 2) if p in path or rng.random() < 0.4]
    return rng.permuted(pairs, axis=1)


def brute_marginals(field):
    states = all_messages(len(field.node_weights))
    weights = field.node_weights[np.arange(states.shape[1]), states].prod(axis=1)
    for (i, j), table in zip(field.edges, field.edge_weights, strict=True):
        weights = weights * table[states[:, i], states[:, j]]
    return np.column_stack([weights @ (1 - states), weights @ states])


def grid(side, activity):
    index = np.arange(side * side).reshape(side, side)
    edges = [pair for line in (*index, *index.T) for pair in itertools.pairwise(line)]
    return SignedField(np.tile([1, activity], (side * side, 1)), edges, HARD_CORE)


@pytest.mark.parametrize("n", range(2, 8))
def test_the_complete_tree_gives_the_marginals_of_a_signed_field(rng, n):
    for _ in range(5):
        edges = connected_edges(rng, n)
        tables = rng.integers(-3, 4, (len(edges), 2, 2))
        field = SignedField(rng.integers(-3, 4, (n, 2)), edges, tables)
        assert [field.marginal(i).tolist() for i in range(n)] == brute_marginals(field).tolist()


@pytest.mark.parametrize("erasures", [0, 0.6])
def test_the_dual_field_has_the_posteriors_of_the_code(rng, erasures):
    for _ in range(10):
        checks, words = rng.integers(2, size=(4, 7)), all_messages(7)
        words = words[~(words @ checks.T % 2).any(axis=1)]
        likelihoods = rng.random((7, 2))
        if erasures:
            likelihoods = np.maximum(np.eye(2)[rng.choice(words)], rng.random((7, 1)) < erasures)
        weights = likelihoods[np.arange(7), words].prod(axis=1)
        field = SignedField.dual(checks, likelihoods)
        found = [field.marginal(i, normalise=True)[1] for i in range(7)]
        np.testing.assert_allclose(found, weights @ words / weights.sum(), atol=1e-14)


def test_pins_and_classes_of_the_repetition_code():
    field = SignedField.dual([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [(2, 1), (3, 1), (1, 5)])
    assert field.marginal(0).tolist() == [48, 40]
    (ends,) = field.walk_tree(0).classes
    assert [walk.vertex for walk in ends] == [3, 5]
    while ends[0].children:
        ends = [walk.children[0] for walk in ends]
    assert [(walk.vertex, walk.pin) for walk in ends] == [(0, 0), (0, 1)]
    assert len(field.walk_tree(0, depth=4).classes) == 2
    assert len(field.walk_tree(0, depth=5).classes) == 1


def test_weitz_is_exact_on_permissive_fields(rng):
    for _ in range(10):
        edges = connected_edges(rng, 6)
        tables = rng.random((len(edges), 2, 2))
        tables[::2, 1, 1] = 0
        field = SignedField(rng.random((6, 2)), edges, tables)
        expected = brute_marginals(field)
        np.testing.assert_allclose([field.weitz(i) for i in range(6)], expected / expected[0].sum())


def test_the_two_boundaries_close_in_on_the_hard_core_marginal():
    field = grid(4, 1.0)
    without, within = brute_marginals(field)[5]
    gaps = []
    for depth in 2, 4, 6, 8:
        low, high = sorted(field.weitz(5, depth, boundary=value)[1] for value in (0, 1))
        assert low < within / (without + within) < high
        assert low < field.weitz(5, depth)[1] < high
        gaps.append(high - low)
    assert (np.diff(gaps) < 0).all()


def test_a_long_chain_passes_the_range_of_floats():
    chain = SignedField(np.ones((3000, 2)), list(itertools.pairwise(range(3000))), HARD_CORE)
    assert chain.marginal(0, normalise=True)[0] == pytest.approx((5**0.5 - 1) / 2)
    with pytest.raises(InputError, match="pass normalise=True"):
        chain.marginal(0)


def test_a_large_tree_is_refused_with_the_depth_that_fits():
    field = grid(9, 1.0)  # The square lattice has 4, 12, 36 and 108 such walks of 1 to 4 steps.
    with pytest.raises(TooCostlyError, match="largest depth that fits is 3"):
        field.weitz(40, max_nodes=160)
    with pytest.raises(TooCostlyError, match="largest depth that fits is 4"):
        field.weitz(40, max_nodes=161)


@pytest.mark.parametrize(
    ("nodes", "edges", "tables", "message"),
    [
        ([1, 1], [], HARD_CORE, r"node_weights must have shape \(n, 2\)"),
        ([[1, np.nan]], [], HARD_CORE, "node_weights must be finite, got nan"),
        (np.ones((2, 2)), [(0, 2)], HARD_CORE, "nodes from 0 to 1, got 2"),
        (np.ones((2, 2)), [0, 1], HARD_CORE, r"edges must have shape \(m, 2\)"),
        (np.ones((2, 2)), [(0, 1), (1, 0)], HARD_CORE, r"no repeats, got \(1, 0\)"),
        (np.ones((2, 2)), [(0, 1)], np.ones((2, 2, 2)), r"shape \(1, 2, 2\) or \(2, 2\)"),
    ],
)
def test_bad_fields(nodes, edges, tables, message):
    with pytest.raises(InputError, match=message):
        SignedField(nodes, edges, tables)


def test_bad_questions():
    for table in [[1, 1], [1, -1]], np.eye(2):
        with pytest.raises(UnsuitableError, match="permissive"):
            SignedField(np.ones((2, 2)), [(0, 1)], table).weitz(0)
    with pytest.raises(InputError, match="add up to 0"):
        SignedField([[1, -1]], [], HARD_CORE).marginal(0, normalise=True)
    with pytest.raises(InputError, match="node must be at most 3, got 4"):
        grid(2, 1.0).marginal(4)
