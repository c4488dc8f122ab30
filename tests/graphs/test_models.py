import itertools

import numpy as np
import pytest
from scipy import sparse

from graphcodes.errors import InputError
from graphcodes.graphs import (
    BayesianNetwork,
    Elimination,
    Equality,
    FactorGraph,
    MarkovField,
    Parity,
    Sparse,
    Table,
    TannerGraph,
)
from tests.graphs import brute_force as brute

# Kschischang and Frey, figure 1.
BITS = range(1, 8)
CHECKS = [(1, 2, 3, 5), (1, 2, 4, 6), (1, 3, 4, 7)]
HAMMING = np.array([[bit in check for bit in BITS] for check in CHECKS], np.uint8)
FAIR = [0.5, 0.5]


def test_the_three_hamming_models_are_one_distribution():
    sizes, parities = dict.fromkeys(BITS, 2), [Parity(check) for check in CHECKS]
    field = MarkovField(sizes, parities)
    network = BayesianNetwork(sizes, [Table([bit], FAIR) for bit in (1, 2, 3, 4)] + parities)
    words = np.array(list(itertools.product([0, 1], repeat=7)))
    expected = ~(words @ HAMMING.T % 2).any(1) / 16
    for model in field, TannerGraph(HAMMING, BITS), network:
        np.testing.assert_allclose(Elimination(model).joint(BITS).ravel(), expected)
    assert field.cliques == ((1, 2, 3, 4), *CHECKS)


def test_an_induced_clique_gets_a_unit_check_and_maps_to_the_same_field():
    field = MarkovField.from_model(TannerGraph(sparse.csc_array(HAMMING), BITS))
    tanner = field.tanner_graph()
    assert [check.scope for check in tanner.factors] == [*CHECKS, (1, 2, 3, 4)]
    assert not tanner.factors[-1].values.any()
    assert MarkovField.from_model(tanner).edges == field.edges


@pytest.mark.parametrize("seed", range(30))
def test_conversions_keep_the_distribution(seed):
    model, _ = brute.random_case(seed)
    table = brute.full_table(model)
    tanner = MarkovField.from_model(model).tanner_graph()
    np.testing.assert_allclose(brute.full_table(tanner), table)
    network, evidence = BayesianNetwork.from_model(model)
    joint = Elimination(network, evidence).joint(model.sizes)
    np.testing.assert_allclose(joint, table / table.sum(), atol=1e-12)


def test_a_network_gives_its_moral_graph(rng):
    network = brute.random_network(rng, {"a": [], "b": [], "c": ["a", "b"], "d": ["c"]})
    edges = (("a", "b"), ("a", "c"), ("b", "c"), ("c", "d"))
    assert MarkovField.from_model(network).edges == edges


def test_samples_follow_the_network():
    moves = Sparse(["a", "b"], [[2, 0], [0, 1], [1, 1], [0, 2]], [1, 0.3, 1, 0.7])
    noise = Table(["c", "e"], np.log([[0.9, 0.1], [0.4, 0.6], [0.2, 0.8]]), log=True)
    conditionals = [noise, Equality(["c", "d"]), Parity(["a", "b", "c"], 1, modulus=3), moves]
    sizes = {"e": 2, "d": 3, "c": 3, "b": 3, "a": 3}
    network = BayesianNetwork(sizes, [*conditionals, Table(["a"], [0.6, 0.0, 0.4])])
    drawn, table = network.sample(40_000, seed=5), brute.full_table(network)
    counts = np.zeros(table.shape)
    np.add.at(counts, tuple(drawn.values()), 1)
    assert (np.abs(counts - 40_000 * table) <= 4 * np.sqrt(40_000 * table)).all()
    assert (network.sample(40_000, seed=5)["e"] == drawn["e"]).all()
    assert network.sample(0, seed=5)["e"].shape == (0,)


def test_a_model_keeps_its_own_copy_of_a_table():
    values = np.array([1.0, 2.0])
    model = FactorGraph([2], [Table([0], values)])
    values[:] = 0
    assert model.log_weight({0: 1}) == np.log(2)


def network(*conditionals):
    return BayesianNetwork({"a": 2, "b": 2}, conditionals)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FactorGraph([2, 3], [Table([0, 1], np.ones((3, 2)))]), r"wrong shape.*\(2, 3\)"),
        (lambda: FactorGraph([2], [Table([1], FAIR)]), r"Table\(1\) must name variables.* got 1"),
        (lambda: FactorGraph([0]), "size of 0 must be at least 1, got 0"),
        (lambda: FactorGraph([2], [FAIR]), "factors must be Table"),
        (lambda: FactorGraph([2, 3], [Equality([0, 1])]), r"one size, got sizes \(2, 3\)"),
        (lambda: FactorGraph([3, 3], [Parity([0, 1])]), "size of its modulus, 2"),
        (lambda: FactorGraph([2], [Sparse([0], [[2]])]), "states 0 to 1, got 2"),
        (lambda: Table([0], [1, -1]), "not negative, got -1"),
        (lambda: Table([0], [0, np.inf], log=True), "finite or -inf, got inf"),
        (lambda: Table([0, 0], np.eye(2)), "each variable once, got 0"),
        (lambda: Table(0, FAIR), "scope must be a list of variable names, got 0"),
        (lambda: Sparse([0], [[1], [1]]), r"got \[1\] more than once"),
        (lambda: Sparse([0], [[0], [1]], [1]), "wrong shape"),
        (lambda: TannerGraph([[1, 2]]), "only 0 and 1, got 2"),
        (lambda: MarkovField([2] * 3, [Equality([0, 2])], [(0, 1)]), "no edge joins 0 and 2"),
        (lambda: network(Table(["a"], FAIR)), "none for 'b'"),
        (lambda: network(Table(["a"], FAIR), Equality(["b", "a"])), "child that has no other"),
        (
            lambda: network(Equality(["a", "b"]), Equality(["b", "a"])),
            "directed cycle, got 'a' -> 'b' -> 'a'",
        ),
        (
            lambda: network(Table(["a"], FAIR), Table(["a", "b"], [FAIR, [0.5, 0.4]])),
            "must sum to one over 'b', got 0.9 given 'a' = 1",
        ),
        (
            lambda: network(Table(["a"], FAIR), Sparse(["a", "b"], [[0, 0], [0, 1]], FAIR)),
            "must sum to one over 'b', got 0 given 'a' = 1",
        ),
    ],
)
def test_bad_models_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
