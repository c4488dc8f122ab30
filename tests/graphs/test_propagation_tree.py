import itertools

import numpy as np
import pytest

from graphcodes.errors import InputError, TooCostlyError
from graphcodes.graphs import (
    BOOLEAN,
    MAX_PRODUCT,
    MIN_SUM,
    Equality,
    FactorGraph,
    Parity,
    PropagationTree,
    Semiring,
)
from tests.graphs import brute_force as brute


@pytest.mark.parametrize("schedule", ["two-way", "flooding"])
@pytest.mark.parametrize("seed", range(24))
def test_any_tree_gives_exact_marginals_in_every_semiring(seed, schedule):
    model, evidence = brute.random_case(seed)
    rng = np.random.default_rng(seed)
    edges = [(i, int(rng.integers(i))) for i in range(1, len(model.factors))]
    tree = PropagationTree(model, edges if seed % 2 else None)
    table = brute.full_table(model, evidence)
    sums, best = brute.marginals(model, table), brute.marginals(model, table, np.max)

    def run(**options):
        return tree.run(evidence, schedule=schedule, **options).marginals

    brute.assert_same(run(), sums)
    brute.assert_same(run(semiring=MAX_PRODUCT), best)
    brute.assert_same({n: np.exp(-c) for n, c in run(semiring=MIN_SUM).items()}, best)
    brute.assert_same(run(semiring=BOOLEAN), {n: 1.0 * (p > 0) for n, p in sums.items()})
    plain = Semiring(np.add, np.multiply, 0.0, 1.0)
    brute.assert_same(run(semiring=plain), {n: p * table.sum() for n, p in sums.items()}, 1e-8)


def test_the_chain_of_kschischang_and_frey_figure_5(rng):
    tree = PropagationTree(brute.random_field(rng, [(1,), (1, 2), (2, 3)], 2))
    assert (tree.thickness, tree.carried) == (1, {(0, 1): (1,), (1, 2): (2,)})


def test_the_triangle_of_figure_6_has_thickness_two(rng):
    model = brute.random_field(rng, [(1, 2), (2, 3), (1, 3)], 2)
    assert PropagationTree(model, [(0, 1), (1, 2)]).carried == {(0, 1): (1, 2), (1, 2): (1, 3)}
    assert PropagationTree(model).thickness == 2


def test_a_network_without_cycles_has_thickness_one(rng):
    network = brute.random_network(rng, {1: [], 2: [], 3: [1, 2], 4: [3], 5: [3]})
    assert PropagationTree(network).thickness == 1


def test_no_tree_of_a_network_with_a_cycle_is_thinner_than_two(rng):
    network = brute.random_network(rng, {1: [], 2: [1], 3: [1], 4: [2, 3]})
    # Three edges on four vertices are a tree unless they form a triangle.
    trees = [
        PropagationTree(network, edges)
        for edges in itertools.combinations(itertools.combinations(range(4), 2), 3)
        if len(set().union(*edges)) == 4
    ]
    assert len(trees) == 16
    assert min(tree.thickness for tree in trees) == PropagationTree(network).thickness == 2


def test_flooding_sends_more_messages_in_fewer_rounds(rng):
    tree = PropagationTree(brute.random_field(rng, list(itertools.pairwise(range(9))), 2))
    two_way, flooding = tree.run(), tree.run(schedule="flooding")
    assert (two_way.messages, two_way.rounds) == (2 * 7, 14)
    assert (flooding.messages, flooding.rounds) == (8 * 7, 7)


def test_long_chains_and_long_checks():
    factors = [Parity(range(200))] + [Equality([i, i + 1]) for i in range(199, 1499)]
    evidence = dict.fromkeys(range(198), 1) | {198: [0.3, 0.7]}
    run = PropagationTree(FactorGraph([2] * 1500, factors)).run(evidence, memory_limit=10**6)
    np.testing.assert_allclose(run.marginals[1499], [0.3, 0.7])


def test_bad_input(rng):
    model = FactorGraph([2] * 4, [Equality([i, i + 1]) for i in range(3)])
    with pytest.raises(InputError, match=r"\(1, 0\) closes a cycle"):
        PropagationTree(model, [(0, 1), (1, 0)])
    with pytest.raises(InputError, match="must join all 3 factors"):
        PropagationTree(model, [(0, 1)])
    with pytest.raises(InputError, match="probability zero"):
        PropagationTree(model).run({0: 0, 3: 1})
    with pytest.raises(TooCostlyError, match=r"width \d+ needs"):
        PropagationTree(brute.random_field(rng, brute.grid_edges(7), 20)).run()
