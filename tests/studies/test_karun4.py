"""The shipped study against a solid model of the dam, and against quadrature in place of its surfaces."""

import numpy as np
import pytest
from scipy.interpolate import RectBivariateSpline
from scipy.stats import norm
from support.findings import few_warnings
from support.in_process import answers_of
from support.solid_dam import SolidArchDam
from support.studies import pf_of, rows_of

from spillrisk.bundled import shipped_studies
from spillrisk.models import dam
from spillrisk.models.dam.spectrum import ground_density, read_spectrum

FOLDER = shipped_studies()["karun4"].parent
GIVEN = {"concrete_density": 2450, "concrete_poisson": 0.18, "water_level": 1025, "pga": 0.26, "duration": 20}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("karun4")
    answers_of("karun4", folder)
    return folder


@pytest.fixture(scope="module")
def model():
    return dam.build(
        dam.Settings(section=FOLDER / "section.csv", spectrum=FOLDER / "spectrum.csv", exceedance=0.15)
    )


def test_the_mean_dam_is_near_a_solid_model_of_it(out, model):
    solid = SolidArchDam([802.0, 1032.0], [37, 7], [96, 192], [60, 350], 0.18, 2450, 1025, on_rock=True)
    moved, hertz, shares = solid.solve(35.5e9, 41e9)
    ground, natural = (
        ground_density(read_spectrum(FOLDER / "spectrum.csv"), 20, 0.15),
        2 * np.pi * hertz[:, None],
    )
    transfer = shares @ (1 / (natural**2 - ground.frequencies**2 + 0.1j * natural * ground.frequencies))
    variance = np.trapezoid(abs(transfer) ** 2 * ground.values, ground.frequencies) * (26 * 9.80665) ** 2
    (mean,) = rows_of(out / "responses.csv", concrete_modulus="35.5", rock_modulus="41.0")
    assert float(mean["variance"]) == pytest.approx(variance, rel=0.06)
    empty = model(GIVEN | {"concrete_modulus": 35.5e9, "rock_modulus": 41e9, "water_level": 802}).columns
    # The crown-cantilever method's known shortfall, which the docs state.
    assert (float(mean["static"]) / 100 - empty["static_displacement"]) / moved == pytest.approx(0.7, abs=0.1)


def test_the_probabilities_agree_with_quadrature_over_the_moduli(out, model):
    knots, u = np.linspace(-6, 6, 7), np.linspace(-6, 6, 1201)
    concrete, rock = (1 + 0.1 * axis.ravel() for axis in np.meshgrid(knots, knots[::2], indexing="ij"))
    columns = model(GIVEN | {"concrete_modulus": 35.5e9 * concrete, "rock_modulus": 41e9 * rock}).columns
    static, variance, crossings = (
        np.exp(
            RectBivariateSpline(knots, knots[::2], np.log(columns[name] * scale).reshape(7, 4), kx=5)(u, u)
        )
        for name, scale in [("static_displacement", 100), ("variance", 1e4), ("crossings", 1)]
    )
    weights = np.outer(norm.pdf(u), norm.pdf(u)) * 0.01**2

    def chances(limit):
        reach = (limit - static) / np.sqrt(variance)
        return {
            "variance": variance > 12,
            "product rule": np.where(variance > 12, 1, norm.sf((limit - static) / np.sqrt(12))),
            "one instant": norm.sf(reach),
            "first passage": -np.expm1(-crossings * np.exp(-(reach**2) / 2)),
        }

    for name, chance in chances(15).items():
        assert pf_of(out, limit_state=name) == pytest.approx((weights * chance).sum(), rel=0.07), name
    for limit in (5.0, 10.0, 20.0):
        for name, chance in list(chances(limit).items())[1:]:
            (row,) = rows_of(out / "curves.csv", limit_state=name, method="auto", value=str(limit))
            assert float(row["pf"]) == pytest.approx((weights * chance).sum(), rel=0.2), (name, limit)
    assert variance.min() > 4
    assert len(rows_of(out / "responses.csv")) <= 25


def test_it_has_few_warnings(out):
    few_warnings(out)
