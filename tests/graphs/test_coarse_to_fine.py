import math

import numpy as np
import pytest

from graphcodes.errors import InputError
from graphcodes.graphs import Elimination, Equality, FactorGraph, Table, coarse_to_fine
from tests.graphs import brute_force as brute


def halves(states):
    middle = len(states) // 2
    return [halves(states[:middle]), halves(states[middle:])] if middle else states[0]


@pytest.mark.parametrize("seed", range(45))
def test_the_best_configuration_equals_brute_force(seed):
    model, evidence = brute.random_case(seed)
    rng = np.random.default_rng(seed)
    hierarchies = {n: halves(rng.permutation(q)) for n, q in list(model.sizes.items())[1:]}
    found = coarse_to_fine(model, hierarchies, evidence)
    table = brute.full_table(model, evidence)
    assert table[tuple(found.best.states.values())] == pytest.approx(table.max())
    assert found.best.log_weight == pytest.approx(math.log(table.max()))
    assert (np.diff(found.bounds) <= 1e-12).all()


def test_a_fitting_hierarchy_saves_most_of_the_work(rng):
    states = np.arange(64)
    smooth = -0.05 * (states[:, None] - states) ** 2
    factors = [Table([i, (i + 1) % 6], smooth, log=True) for i in range(6)]
    factors += [Table([i], -((states - rng.uniform(20, 40)) ** 2), log=True) for i in range(6)]
    model = FactorGraph([64] * 6, factors)
    found = coarse_to_fine(model, dict.fromkeys(range(6), states.reshape((2,) * 6)))
    exact = Elimination(model)
    assert found.best.states == exact.best().states
    assert found.operations < exact.cost.operations / 10


def test_bad_input():
    model = FactorGraph([4, 4], [Equality([0, 1])])
    with pytest.raises(InputError, match="each of the states 0 to 3 once"):
        coarse_to_fine(model, {0: [[0, 1], [1, 3]]})
    with pytest.raises(InputError, match="hierarchies must name variables of the model, got 2"):
        coarse_to_fine(model, {2: [0, 1]})
    with pytest.raises(InputError, match="probability zero"):
        coarse_to_fine(model, {0: [[0, 1], [2, 3]]}, {0: [1, 0, 0, 0], 1: 1})
