import numpy as np
import pytest

from graphcodes import gf2
from graphcodes.errors import InputError
from tests.oracles import all_messages


@pytest.mark.parametrize("shape", [(0, 5), (4, 3), (7, 9), (9, 150)])
def test_rank_and_null_space_agree_with_counting_the_row_space(shape, rng):
    matrix = (rng.random(shape) < 0.3).astype(np.uint8)
    span = np.unique(all_messages(len(matrix)) @ matrix % 2, axis=0)
    dual = gf2.null_space(matrix)
    assert 2 ** gf2.rank(matrix) == len(span)
    assert gf2.rank(dual) == len(dual) == shape[1] - gf2.rank(matrix)
    assert not (dual @ matrix.T % 2).any()


@pytest.mark.parametrize("count", [0, 1, 64, 65])
def test_a_circuit_multiplies_by_its_matrix(count, rng):
    matrix = rng.integers(0, 2, (70, 33), np.uint8)
    frames = rng.integers(0, 2, (count, 70), np.uint8)
    assert np.array_equal(gf2.XorCircuit.from_matrix(matrix)(frames), frames @ matrix % 2)


def test_a_gate_cannot_read_a_later_wire():
    with pytest.raises(InputError, match="earlier wires"):
        gf2.XorCircuit.from_gates(2, [[0, 2]], [2])
