"""Irregular and tuned matrices, and the density evolution that found them."""

import numpy as np
import pytest
from helpers import close, random_data, scenario
from scipy.stats import norm

from flashsim import InputError, make_code
from flashsim.analysis.rates import Rates
from flashsim.codes.ldpc import family
from flashsim.codes.ldpc.evolution.density import (
    Decoder,
    Ensemble,
    Grid,
    channel_densities,
    iterations_to_decode,
)
from flashsim.codes.ldpc.evolution.thresholds import ensemble_of
from flashsim.codes.ldpc.matrices.degrees import ColumnKind
from flashsim.codes.ldpc.reading.channel import ChannelOutputs
from flashsim.media.failure_model import Effort
from flashsim.scenario.building.point import points

KIB = {"n": 9280, "k": 8192, "constituent": "ldpc"}
FOUR_KIB = {"n": 37120, "k": 32768, "constituent": "ldpc"}
SHARES = {3: 0.2, 4: 0.7, 8: 0.1}


@pytest.mark.parametrize("degrees", [SHARES, {2: 0.5, 6: 0.5}, "tuned"])
@pytest.mark.parametrize(
    ("construction", "t"), [("page", 0), ("wordline", 0), ("uneven", (8, 0, 3)), ("uneven", 1)]
)
def test_every_profile_encodes_systematically(construction, t, degrees):
    code = make_code(construction, t=t, degrees=degrees, **KIB)
    data = random_data(code, 2, np.random.default_rng(0))
    words = code.encode(data)
    assert np.array_equal(words[..., : code.k], data)
    assert not (code.parity_check_matrix() @ words.reshape(2, -1).T % 2).any()


@pytest.mark.parametrize(("construction", "lent"), [("page", 0), ("wordline", 0), ("uneven", 1)])
def test_the_columns_have_the_weights_that_were_asked_for(construction, lent):
    checks = make_code(construction, t=4, degrees=SHARES, **KIB).parity_check_matrix()
    weights = np.asarray(checks.sum(axis=0)).ravel() - lent
    assert {w: np.mean(weights == w) for w in SHARES} == pytest.approx(SHARES, abs=0.01)


@pytest.mark.parametrize(
    ("construction", "size", "digest"),
    [
        ("page", KIB, "740ca743a1126967"),
        ("page", FOUR_KIB, "bc9ff5716e9e1281"),
        ("uneven", FOUR_KIB, "1b24db06d5fee26a"),
        ("wordline", KIB, "993f932ba55e38b8"),
    ],
)
def test_a_tuned_matrix_never_changes(construction, size, digest):
    matrix = make_code(
        construction, t=(8, 0, 8) if construction == "uneven" else 0, degrees="tuned", **size
    )._spec.matrix
    assert matrix.digest == digest
    assert matrix.four_cycles() == 0


@pytest.mark.parametrize(
    ("degrees", "problem"),
    [
        ("best", "use regular, tuned, or shares"),
        ({3: 0.5, 4: 0.3}, "add up to 0.8"),
        ({1: 1}, "1 is no column weight"),
        ({3: 1.5, 4: -0.5}, "has the share"),
        ({4: 0.9, 30: 0.1}, "no room for a weight of 30"),
    ],
)
def test_bad_degrees_are_refused(degrees, problem):
    code = {"constituent": "ldpc", "construction": "uneven", "t": 4, "degrees": degrees}
    with pytest.raises(InputError, match=rf"code\.degrees: .*{problem}"):
        scenario(code=code)


def test_shares_survive_a_sweep_and_its_row():
    code = {"constituent": "ldpc", "construction": "page"}
    (swept,) = points(scenario(code=code, sweep={"code.degrees": [SHARES]}))
    (again,) = points(scenario(code=code | {"degrees": swept.columns["code.degrees"]}))
    assert again.spec == swept.spec == make_code("page", degrees=SHARES, **KIB)._spec


@pytest.mark.parametrize(
    ("weight", "scale", "decibels"), [(3, 1, 1.71), (3, 0.8, 1.20), (4, 1, 2.50), (4, 2 / 3, 1.65)]
)
def test_chen_and_fossoriers_thresholds_of_rate_one_half(weight, scale, decibels):
    def decodes(eb_n0):
        sigma = 10 ** (-eb_n0 / 20)
        seen = np.linspace(-6, 8, 3000)
        chances = norm.pdf(seen, 1, sigma)
        outputs = ChannelOutputs((chances / chances.sum())[None], (2 * seen / sigma**2)[None, None])
        ensemble = Ensemble(((ColumnKind(weight, 0, 1.0),),), (0.5,), 0)
        channel = channel_densities(outputs, Grid(200, 0.1))
        return np.isfinite(iterations_to_decode(ensemble, channel, Decoder(scale, 500))[0])

    assert decodes(decibels + 0.03)
    assert not decodes(decibels - 0.03)


def test_a_threshold_is_not_cut_short_where_two_iterations_leave_the_same_errors():
    spec = make_code("page", degrees="tuned", **FOUR_KIB)._spec
    ensemble = ensemble_of(spec, 0b001)
    for rber in np.linspace(4e-3, 4.4e-3, 200):
        llr = np.log((1 - rber) / rber)
        outputs = ChannelOutputs(np.array([[1 - rber, rber]]), np.array([[[llr, -llr]]]))
        channel = channel_densities(outputs, Grid())
        assert iterations_to_decode(ensemble, channel, Decoder(0.75, 50))[0] < 10


@pytest.mark.parametrize(
    ("code", "step"),
    [
        ({"construction": "page"}, {"senses": 3}),
        ({"construction": "uneven", "t": [10, 0]}, {"pages": "wordline"}),
    ],
)
def test_the_predicted_waterfall_is_near_the_sampled_one(code, step):
    (point,) = points(
        scenario(
            die={"gray": "1-2", "page_bytes": 2048, "spare_bytes": 276},
            cells={"model": "even", "rber": 6e-3},
            code={"constituent": "ldpc", **code},
            read={"steps": [step]},
        )
    )
    predicted, sampled = (
        Rates(point.context, family.failure_model(point.spec, point.context, effort))
        for effort in (Effort.QUICK, Effort.FULL)
    )
    for uber, tolerance in ((1e-5, 0.04), (1e-9, 0.08)):
        assert predicted.at_limit(uber).rber == close(sampled.at_limit(uber).rber, rel=tolerance)
