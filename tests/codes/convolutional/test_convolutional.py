import json

import numpy as np
import pytest

from graphcodes.codes.convolutional.code import Convolutional
from graphcodes.errors import GraphCodesWarning, InputError


def bits(text):
    return np.array(list(map(int, text)))


def taps(polynomial, length):
    return bits(f"{polynomial:0{length}b}")


def test_text_and_integers_are_the_same_octal():
    assert (
        Convolutional("171", "-133", k=9).fingerprint
        == Convolutional(0o171, -0o133, k=9).fingerprint
    )


def test_bit_order_with_polynomials_that_are_no_palindromes():
    code = Convolutional(0o13, 0o14, k=8, end="tail-biting")
    assert (code.encode(bits("00100111")) == bits("0100010110011000")).all()


def test_a_minus_sign_inverts_its_output_through_puncturing():
    assert Convolutional(0o7, -0o5, k=1, puncture="110").encode([0]).tolist() == [0, 1, 1, 0]


def test_two_inputs_equal_polynomial_multiplication(rng):
    matrix, lengths = [[0o23, 0o35, 0], [0, 0o5, 0o13]], [5, 4]
    message = rng.integers(0, 2, (20, 2))
    expected = np.zeros((24, 3), int)
    for i, j in np.ndindex(2, 3):
        product = np.convolve(message[:, i], taps(matrix[i][j], lengths[i]))
        expected[: len(product), j] += product
    for code in Convolutional(*matrix, k=40), Convolutional("23", "35", "0/0", "5", "13", k=40):
        assert (code.encode(message.ravel()) == expected.ravel() % 2).all()


@pytest.mark.parametrize("end", ["zero", "tail-biting"])
def test_a_recursive_code_is_systematic_and_divides_by_its_feedback(end, rng):
    code = Convolutional(0o13, 0o15, feedback=0o13, k=30, end=end)
    message = rng.integers(0, 2, 30)
    systematic, parity = code.encode(message).reshape(-1, 2).T
    product = np.convolve(systematic, taps(0o15, 4)) + np.convolve(parity, taps(0o13, 4))
    if end == "tail-biting":
        product = np.bincount(np.arange(33) % 30, product)
    assert (systematic[:30] == message).all()
    assert not (product % 2).any()


@pytest.mark.parametrize("end", ["zero", "open", "tail-biting"])
@pytest.mark.parametrize("options", [{}, {"puncture": "111001"}, {"feedback": 0o147}])
def test_the_inverse_returns_the_message(end, options, rng):
    code = Convolutional(0o133, -0o171, k=300, end=end, **options)
    messages = rng.integers(0, 2, (5, 300))
    assert (code.message_of(code.encode(messages)) == messages).all()
    assert not code.contains(code.encode(messages) ^ (np.arange(code.n) == 50)).any()


def test_published_encoder_vectors(reference):
    codes = [
        (("133", "171"), {"end": "open"}),
        (("133", "171"), {"end": "open", "puncture": "111001"}),
        (("171", "133"), {"end": "tail-biting"}),
        (("133", "171"), {"end": "tail-biting", "puncture": "1110"}),
        (("23", "33"), {}),
    ]
    vectors = json.loads((reference / "vectors/convolutional_vectors.json").read_text())
    for (polynomials, options), vector in zip(codes, vectors, strict=True):
        message, word = bits(vector["input"]), bits(vector["output"])
        code = Convolutional(*polynomials, k=len(message), **options)
        assert code.rate == len(message) / len(word)
        assert (code.encode(message) == word).all()
        assert (code.message_of(word) == message).all()


def test_a_catastrophic_encoder_gets_a_warning():
    with pytest.warns(GraphCodesWarning, match="catastrophic"):
        Convolutional(0o6, 0o5, k=10)


@pytest.mark.parametrize(
    ("polynomials", "options", "complaint"),
    [
        (("171", "139"), {}, "octal"),
        ((), {}, "octal"),
        (("7", "0"), {}, "every input and output"),
        (("1", "1"), {}, "constraint length"),
        (("17", "15"), {"feedback": "7"}, "at least as long"),
        (("13", "15"), {"feedback": "13", "end": "tail-biting"}, "cannot bite its tail over 14"),
        (("7", "5"), {"puncture": "1000"}, "same codeword"),
        (("7", "5"), {"puncture": "12"}, "pattern of 0 and 1"),
        (("7", "5"), {"end": "closed"}, "zero, open, tail-biting"),
    ],
)
def test_bad_input_is_named(polynomials, options, complaint):
    with pytest.raises(InputError, match=complaint):
        Convolutional(*polynomials, k=14, **options)
