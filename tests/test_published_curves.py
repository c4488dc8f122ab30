"""Simulated frame errors beside published ones, by two-sample tests on the counts."""

import csv

import pytest
from scipy import stats

from graphcodes import simulate

LEAST_P = 0.002
MATRIX = "the curve's own matrix"


def published(reference, name, ebn0):
    with open(reference / "curves.csv") as file:
        rows = csv.DictReader(file)
        return next(r for r in rows if r["name"].startswith(name) and float(r["ebn0_db"]) == ebn0)


def p_value(row, ours, alternative="two-sided"):
    if not row["frames"]:  # Only the rate is published; such curves rest on 100 errors a point.
        row |= {"frame_errors": 100, "frames": round(100 / float(row["fer"]))}
    counts = [
        (int(r["frame_errors"]), int(r["frames"]) - int(r["frame_errors"])) for r in (ours, row)
    ]
    return stats.fisher_exact(counts, alternative).pvalue


@pytest.mark.parametrize(
    ("name", "code", "decoder", "points"),
    [
        ("RM_3_7__ML", "rm:3,7", "ml", [1.0, 1.5]),
        ("Golay_N24", "golay:24", "ml", [0.0, 2.0, 4.0]),
        ("BCH_N31_K16", "bch:31,16", "ml", [1.0, 3.0, 4.0]),
        ("BCH_N63_K36", "bch:63,36", "ml", [1.0, 2.5]),
        ("BCH_N63_K45", "bch:63,45", "ml", [1.0, 3.0]),
        ("MacKay_96", MATRIX, "ml", [1.0, 2.0]),
        ("ccsds_N128_K64_ML", MATRIX, "ml", [1.0]),
        ("3GPP__132_40", "lte-turbo:40", "ml", [1.0]),
        ("LDPC_N576_K288_flooding_SPA", MATRIX, "bp:iterations=100", [1.0, 2.0]),
        ("LDPC_N8000", MATRIX, "bp:iterations=20", [1.4, 1.6]),
        ("LDPC_N128_K64_hlayered_SPA", MATRIX, "bp:iterations=50,schedule=layered", [2.0, 3.5]),
        ("LDPC_N648_K540_hlayered_SPA", MATRIX, "bp:iterations=20,schedule=layered", [3.0, 3.75]),
        ("LDPC_N2048_K1723_flooding_SPA", MATRIX, "bp:iterations=100", [3.2, 3.4]),
        ("LDPC_N576_K288_hlayered_NMS", MATRIX, "min-sum:iterations=100,scale=0.825", [1.0, 2.0]),
        ("Turbo_N18432", "lte-turbo:6144", "turbo:iterations=6,scale=0.75", [0.4, 0.5]),
        ("RSC_N2056", "conv:23,33,feedback=23,k=1024", "bcjr:rule=max-log", [2.5, 3.5]),
    ],
)
def test_agreement(name, code, decoder, points, reference):
    for ebn0 in points:
        row = published(reference, name, ebn0)
        spec = reference / row["code_or_matrix_file"] if code == MATRIX else code
        (ours,) = simulate(spec, decoder, ebn0=ebn0, errors=100, seed=1, workers=1)
        assert p_value(row, ours) > LEAST_P, (ebn0, ours["fer"], row["fer"])


def test_the_product_code_is_at_least_as_good_as_with_chase_decoding(reference):
    for ours in simulate(
        "product:(ebch:32,26),(ebch:32,26)", "turbo", ebn0=[1.5, 2.0], errors=100, workers=1
    ):
        assert (
            p_value(published(reference, "Turbo_prod_BCH_32", ours["ebn0_db"]), ours, "greater")
            > 0.05
        )


@pytest.mark.parametrize("precision", ["float32", "int16"])
def test_lte_turbo_beats_its_published_curve_by_under_a_tenth_of_a_db(precision, reference):
    """The published decoder scales its extrinsic values by another schedule."""
    decoder = f"turbo:iterations=6,precision={precision}"
    for ours in simulate("lte-turbo:6144", decoder, ebn0=[0.4, 0.5, 0.6], errors=100, seed=1):
        here, further = (
            published(reference, "Turbo_N18432", round(ours["ebn0_db"] + step, 1))
            for step in (0, 0.1)
        )
        assert p_value(here, ours, "greater") > 0.05
        assert p_value(further, ours, "greater") < LEAST_P


def test_the_default_turbo_scale_beats_a_fixed_one():
    decoders = [f"turbo:iterations=6,precision=int16{more}" for more in ("", ",scale=0.75")]
    rising, fixed = simulate("lte-turbo:6144", decoders, ebn0=0.6, frames=2000, workers=1)
    assert 0 < rising["frame_errors"] < 0.7 * fixed["frame_errors"]


def test_turbo_decoding_of_the_shortest_lte_code_falls_short_of_ml():
    exact, turbo = simulate("lte-turbo:40", ["ml", "turbo"], ebn0=2, frames=600, workers=1)
    assert turbo["frame_errors"] > 2 * exact["frame_errors"] > 0
