"""The general engine reproduces the fast decoders, on codes too long for brute force."""

import numpy as np
import pytest

from graphcodes.catalog import make_code, make_decoder
from graphcodes.channels import Burst
from graphcodes.decoders.engine import code_model
from graphcodes.graphs import MAX_PRODUCT, SUM_PRODUCT, Elimination, loopy_propagation
from tests.decoders.engine.reading import llr_of
from tests.oracles import noisy_frames


def frame(code, rng, sigma=0.9):
    return noisy_frames(code, rng, 1, sigma)[1][0]


@pytest.mark.parametrize(
    ("name", "spec", "view"),
    [
        ("viterbi", "conv:171,-133,k=60", "trellis"),
        ("viterbi", "conv:13,15,k=30,end=tail-biting", "trellis"),
        ("tree", "rm:2,6", "tree"),
        ("tree", "golay:24", "tanner"),
    ],
)
def test_word_decoders(rng, name, spec, view):
    code = make_code(spec)
    llr = frame(code, rng, 1.1)
    result = make_decoder(name, code, posterior=True).decode(llr)
    exact = Elimination(code_model(code, llr, view=view))
    best = exact.best()
    assert [best.states["x", i] for i in range(code.n)] == result.codeword.tolist()
    assert exact.probability(best) == pytest.approx(float(result.posterior), rel=1e-8)


@pytest.mark.parametrize(
    ("rule", "semiring"), [({}, SUM_PRODUCT), ({"rule": "max-log"}, MAX_PRODUCT)]
)
def test_bcjr(rng, rule, semiring):
    code = make_code("conv:23,33,k=60,feedback=23")
    llr = frame(code, rng)
    result = make_decoder("bcjr", code, soft=True, **rule).decode(llr)
    marginals = Elimination(code_model(code, llr)).marginals(semiring)
    np.testing.assert_allclose(llr_of(marginals, "x", code.n), result.llr, atol=1e-8)
    np.testing.assert_allclose(llr_of(marginals, "u", code.k), result.message_llr, atol=1e-8)


def test_bcjr_over_a_channel_with_memory(rng):
    code, channel = make_code("conv:7,5,k=40"), Burst(0.03, 3)
    evidence = channel.evidence(channel.transmit(code.encode(rng.integers(2, size=code.k)), rng))
    result = make_decoder("bcjr", code, soft=True).decode(evidence)
    marginals = Elimination(code_model(code, evidence)).marginals()
    np.testing.assert_allclose(llr_of(marginals, "u", code.k), result.message_llr, atol=1e-8)


@pytest.mark.parametrize(("theirs", "ours"), [("flooding", "flooding"), ("layered", "serial")])
@pytest.mark.parametrize(
    ("decoder", "semiring"), [("bp", SUM_PRODUCT), ("min-sum:scale=1", MAX_PRODUCT)]
)
def test_belief_propagation_iteration_by_iteration(rng, decoder, semiring, theirs, ours):
    code = make_code("ldpc:n=48,dv=3,dc=6,seed=1")
    llr = frame(code, rng, 1.0)
    model = code_model(code, llr)
    for count in 1, 2, 5:
        options = {"iterations": count, "early_stop": False, "soft": True, "precision": "float32"}
        result = make_decoder(decoder, code, schedule=theirs, **options).decode(llr)
        beliefs = loopy_propagation(model, schedule=ours, iterations=count, semiring=semiring)
        np.testing.assert_allclose(llr_of(beliefs.marginals, "x", code.n), result.llr, atol=1e-3)
