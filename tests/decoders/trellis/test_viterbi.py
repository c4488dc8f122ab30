import numpy as np
import pytest

from graphcodes import make_code
from graphcodes.codes.convolutional.code import Convolutional
from graphcodes.decoders.trellis.bcjr import BCJR
from graphcodes.decoders.trellis.viterbi import Viterbi
from graphcodes.decoders.trellis.wrap_around import WrapAround
from graphcodes.errors import UnsuitableError
from tests.oracles import BruteForce, awkward_frames, noisy_frames


@pytest.mark.parametrize("end", ["zero", "open", "tail-biting"])
@pytest.mark.parametrize("k", [7, 12])
def test_k7_equals_brute_force_at_every_end(end, k, rng):
    code = Convolutional(0o171, -0o133, k=k, end=end)
    llr = awkward_frames(code, rng)
    truth, result = BruteForce(code, llr), Viterbi(code, posterior=True).decode(llr)
    assert (code.encode(result.message) == result.codeword).all()
    np.testing.assert_allclose(truth.excess_cost(result.codeword), 0, atol=1e-9)
    np.testing.assert_allclose(result.posterior, truth.posteriors.max(axis=1), rtol=1e-9)


@pytest.mark.parametrize("precision", [None, "int16"])
def test_short_tail_biting_frames_decode_without_noise(precision, rng):
    for k in range(7, 31):
        code = Convolutional(0o171, 0o133, k=k, end="tail-biting")
        messages = rng.integers(0, 2, (8, k))
        result = Viterbi(code, precision=precision).decode(1 - 2.0 * code.encode(messages))
        assert (result.message == messages).all()


@pytest.mark.parametrize(("sigma", "scale"), [(0.75, 1), (0.75, 4), (0.75, 100), (0.3, 1)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_register_kernel_equals_the_general_one_on_long_frames(sigma, scale, dtype, rng):
    code = Convolutional(0o171, 0o133, k=500, puncture="11101")
    llr = (scale * noisy_frames(code, rng, 12, sigma)[1]).astype(dtype)
    fast = Viterbi(code, posterior=True).decode(llr)
    general = Viterbi(code, best=1).decode(llr.astype(np.float64))
    assert (fast.codeword == general.codeword).all()
    tolerance = 1e-9 if dtype == np.float64 else 1e-3
    np.testing.assert_allclose(fast.posterior, general.candidate_posteriors[:, 0], rtol=tolerance)


@pytest.mark.parametrize(
    ("spec", "precision"),
    [
        ("conv:171,-133,k=150", "int16"),
        ("conv:171,-133,k=150,end=open,puncture=11101", "float32"),
        ("conv:13,15,17,feedback=13,k=70,end=open", "int16"),
        ("conv:13,15,17,feedback=13,k=70", "float64"),
    ],
)
def test_frames_in_lanes_take_the_paths_that_they_take_alone(spec, precision, rng):
    decoder = Viterbi(make_code(spec), precision=precision)
    llr = noisy_frames(decoder.code, rng, 61, 1.3)[1]
    llr[::2] = np.sign(llr[::2]) * rng.choice([0.1, 0.2, 0.3], llr[::2].shape)  # Ties, or nearly.
    together, alone = decoder.decode(llr), [decoder.decode(frame) for frame in llr]
    assert (together.message == [result.message for result in alone]).all()
    assert (together.codeword == [result.codeword for result in alone]).all()


def test_int16_is_as_good_at_any_scale_and_never_optimal(rng):
    code = Convolutional(0o171, 0o133, k=1000)
    messages, llr = noisy_frames(code, rng, 400, 0.72)
    llr[:, :200] = 1e10 * (1 - 2.0 * code.encode(messages)[:, :200])
    exact = Viterbi(code).decode(llr)
    assert 20 < (exact.message != messages).any(axis=1).sum() < 100
    for scale in 0.01, 1, 100:
        result = Viterbi(code, precision="int16").decode(scale * llr)
        assert (result.message != exact.message).any(axis=1).sum() <= 4
        assert not result.optimal.any()


def test_a_register_too_large_for_one_vector_decodes_on_the_general_trellis(rng):
    code = Convolutional(0o10533, 0o17661, k=9)
    llr = awkward_frames(code, rng, 2)
    result = Viterbi(code).decode(llr)
    np.testing.assert_allclose(BruteForce(code, llr).excess_cost(result.codeword), 0, atol=1e-9)
    with pytest.raises(UnsuitableError, match="int16"):
        Viterbi(code, precision="int16")


def test_priors_weigh_the_messages(rng):
    code = Convolutional(0o13, 0o15, feedback=0o13, k=8)
    llr, prior = noisy_frames(code, rng, 5, 1.0)[1], 2 * rng.standard_normal((5, 8))
    truth, result = BruteForce(code, llr), BCJR(code).decode(llr, prior=prior)
    truth.costs += prior @ truth.messages.T
    np.testing.assert_allclose(result.message_llr, truth.llr(truth.messages), atol=1e-9)
    np.testing.assert_allclose(result.message_extrinsic + prior + llr[:, :16:2], result.message_llr)


def test_wrapping_around_approaches_the_exact_marginals(rng):
    code = Convolutional(0o7, 0o5, k=60, end="tail-biting")
    llr = noisy_frames(code, rng, 50, 0.9)[1]
    exact = BCJR(code).decode(llr).message_llr
    once, twice, default = (
        np.abs(WrapAround(code, iterations=laps).decode(llr).message_llr - exact).mean()
        for laps in (1, 2, None)
    )
    assert twice < 1e-3
    assert default < 0.01 < 0.1 < once
