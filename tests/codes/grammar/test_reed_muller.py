import itertools

import numpy as np
import pytest

from graphcodes import gf2
from graphcodes.codes.grammar.reed_muller import ReedMuller
from graphcodes.errors import InputError
from tests.oracles import codebook

# Kochanek's table 3.1, with its two entries "> 2^57" checked separately.
OPERATIONS = {
    4: [87, 255, 127],
    5: [183, 1_215, 3_007, 319],
    6: [375, 5_375, 327_039, 79_231, 767],
    7: [759, 22_783, 151_116_543, 4_425_388_799, 4_606_719, 1_791],
    8: [1_527, 94_207, 292_116_477_439, None, 4_512_259_087_279_615, 562_599_423, 4_095],
}


def minimum_distance(words):
    return min((a != b).sum() for a, b in itertools.combinations(words, 2))


def test_operation_counts_of_table_3_1():
    for depth, row in OPERATIONS.items():
        for weight, expected in enumerate(row, 1):
            operations = ReedMuller(depth - weight, depth).dp_operations
            assert operations == expected if expected else operations > 2**57


@pytest.mark.parametrize(
    ("order", "depth", "thin", "parameters"),
    [
        (2, 5, None, (32, 16, 8, 3_007)),
        (2, 6, None, (64, 22, 16, 79_231)),
        (2, 7, None, (128, 29, 32, 4_606_719)),
        (3, 7, None, (128, 64, 16, 4_425_388_799)),
        (4, 8, 10, (256, 118, 16, 12_887_551)),
        (6, 10, 8, (1024, 440, 16, 4_236_287)),
    ],
)
def test_parameters_of_the_six_codes_of_the_thesis(order, depth, thin, parameters):
    for twist in "xor", "cyclic":
        code = ReedMuller(order, depth, thin=thin, twist=twist)
        assert (code.n, code.k, code.distance, code.dp_operations) == parameters


def test_states_of_rm_3_7():
    assert ReedMuller(3, 7).state_counts == [2, 4, 16, 256, 2**14, 2**20, 2**20, 1]


def test_bit_order_is_that_of_the_kronecker_power():
    rows = np.ones((1, 1), np.uint8)
    for _ in range(6):
        rows = np.kron([[1, 0], [1, 1]], rows).astype(np.uint8)
    heavy, code = rows[rows.sum(axis=1) >= 16], ReedMuller(2, 6)
    assert len(heavy) == code.k
    assert code.contains(heavy).all()


@pytest.mark.parametrize(("order", "depth", "thin"), [(4, 8, 10), (6, 10, 8)])
def test_thinned_codes_span_the_reference_generator(order, depth, thin, reference):
    rows = np.load(reference / f"reed-muller/rm_{order}_{depth}_thin{thin}.npz")["generator"]
    code = ReedMuller(order, depth, thin=thin)
    assert gf2.rank(rows) == code.k
    assert code.contains(rows).all()


def subtract(x, z, size):
    return (x - z) % size


@pytest.mark.parametrize("twist", ["xor", "cyclic", subtract])
@pytest.mark.parametrize(
    ("order", "depth", "thin"), [(0, 1, None), (2, 6, None), (6, 10, 8), (2, 11, 3)]
)
def test_the_inverse_returns_the_message(order, depth, thin, twist, rng):
    code = ReedMuller(order, depth, thin=thin, twist=twist, coset=int(depth < 7))
    messages = rng.integers(0, 2, (2, 9, code.k))
    assert (code.message_of(code.encode(messages)) == messages).all()


def test_labels_wider_than_a_machine_word_still_encode(rng):
    code = ReedMuller(6, 11, twist="cyclic")
    messages = rng.integers(0, 2, (3, code.k))
    assert (code.message_of(code.encode(messages)) == messages).all()


@pytest.mark.parametrize("twist", ["xor", "cyclic"])
def test_cosets_partition_all_words_and_keep_the_distance(twist):
    books = [codebook(ReedMuller(2, 4, twist=twist, coset=coset)) for coset in range(32)]
    assert len(np.unique(np.vstack(books), axis=0)) == 2**16
    assert minimum_distance(books[21][::8]) >= 4


def test_the_cyclic_twist_is_not_linear_but_keeps_the_distance(rng):
    code = ReedMuller(2, 5, twist="cyclic")
    words = np.unique(code.encode(rng.integers(0, 2, (300, code.k))), axis=0)
    assert not code.contains(words[1:] ^ words[:-1]).all()
    assert minimum_distance(words) == 8


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"twist": lambda x, z, size: (x + z + 1) % size}, "when z = 0"),
        ({"twist": lambda x, z, size: x | z}, "permute x"),
        ({"twist": lambda x, z, size: x}, "permute z"),
        ({"twist": "bent"}, "xor, cyclic"),
        ({"thin": 0}, "thin must be at least 1"),
        ({"coset": 2**16}, "coset must be at most 65535"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        ReedMuller(2, 5, **options)
