"""Statics and modes, against published figures and closed forms."""

import numpy as np
import pytest
from support.dams import KOYNA, KOYNA_CONCRETE, SPECTRUM, dam_settings, solve_dam

from spillrisk.errors import InputError
from spillrisk.models import dam

WEIGHT = 1000 * 9.80665
WALL = "z,upstream,downstream\n0,0,2\n40,0,2\n"
PLAIN = {"concrete_modulus": 30e9, "concrete_poisson": 0.0}


def frequencies(result):
    return np.array([result[f"frequency_{number}"] for number in (1, 2, 3)])


def test_koynas_first_three_frequencies(tmp_path):
    """The figures are those of the FeView project's verification example 13."""
    result = solve_dam(tmp_path, KOYNA, KOYNA_CONCRETE | {"water_level": 0.0}, rock_extent=0)
    np.testing.assert_allclose(frequencies(result), [3.057, 8.133, 10.977], rtol=0.01)


@pytest.mark.parametrize(("plane", "poisson", "stiffening"), [("stress", 0.2, 1), ("strain", 0.2, 1 / 0.96)])
def test_a_cantilever_bends_and_rings_as_beam_theory_says(tmp_path, plane, poisson, stiffening):
    given = PLAIN | {"concrete_poisson": poisson, "water_level": np.array([40.0, 0.0])}
    result = solve_dam(tmp_path, WALL, given, rock_extent=0, plane=plane)
    rigidity = 30e9 * stiffening * 2**3 / 12
    np.testing.assert_allclose(result["static_displacement"], [WEIGHT * 40**5 / 30 / rigidity, 0], 0.01, 1e-9)
    dry = 1.8751**2 / (2 * np.pi * 40**2) * np.sqrt(rigidity / (2400 * 2))
    assert result["frequency_1"][1] == pytest.approx(dry, rel=0.005)


def test_tailwater_pushes_back(tmp_path):
    given = PLAIN | {"water_level": 40.0, "tailwater_level": 25.0}
    back = 25**4 / 24 * (40 - 25 / 5)
    expected = WEIGHT * (40**5 / 30 - back) / (30e9 * 8 / 12)
    assert solve_dam(tmp_path, WALL, given, rock_extent=0)["static_displacement"] == pytest.approx(
        expected, rel=0.01
    )


def test_a_leaning_wall_sags_under_its_weight(tmp_path):
    leaning = "z,upstream,downstream\n0,0,2\n40,4,6\n"
    cosine, length = 40 / np.hypot(40, 4), np.hypot(40, 4)
    across = 2400 * 9.80665 * 2 * cosine * 4 / length
    expected = across * length**4 / (8 * 30e9 * (2 * cosine) ** 3 / 12) * cosine
    result = solve_dam(tmp_path, leaning, PLAIN | {"water_level": 0.0}, rock_extent=0)
    assert result["static_displacement"] == pytest.approx(expected, rel=0.01)


def test_added_mass_lowers_the_frequency_as_rayleighs_method_says(tmp_path):
    z = np.linspace(0, 40, 4001)
    mass, shape = 4800 + 7 / 8 * 1000 * np.sqrt(40 * (40 - z)), z**2
    for _ in range(5):
        moment = np.cumsum(np.cumsum((mass * shape)[::-1]))[::-1] * 0.01**2
        bent = np.cumsum(np.cumsum(moment)) * 0.01**2 / (30e9 * 8 / 12)
        square, shape = shape[-1] / bent[-1], bent
    result = solve_dam(tmp_path, WALL, PLAIN | {"water_level": 40.0}, rock_extent=0)
    assert result["frequency_1"] == pytest.approx(np.sqrt(square) / (2 * np.pi), rel=0.005)


def test_each_zone_has_its_own_modulus(tmp_path):
    zoned = "z,upstream,downstream,zone\n0,0,2,Lower\n10,0,2,\n20,0,2,upper\n40,0,2,\n"
    given = {"lower_modulus": 40e9, "upper_modulus": 2e9, "lower_poisson": 0.0, "upper_poisson": 0.0}
    expected = WEIGHT / 30 / (8 / 12) * ((40**5 - 20**5) / 40e9 + 20**5 / 2e9)
    result = solve_dam(tmp_path, zoned, given | {"water_level": 40.0}, rock_extent=0)
    assert result["static_displacement"] == pytest.approx(expected, rel=0.01)


def test_rock_turns_under_the_base_like_a_half_plane_under_a_rigid_strip(tmp_path):
    """The strip's stiffness in rocking is pi E b^2 / (16 (1 - nu^2)), for a width b."""
    stiff = {"concrete_modulus": 1e14, "rock_modulus": 1e9, "rock_poisson": 0.45, "water_level": 40.0}
    result = solve_dam(tmp_path, WALL, stiff | {"uplift": np.array([0.0, 1.0])}, elements=12, rock_extent=1)
    per_moment = 40 / (np.pi * 1e9 * 2**2 / (16 * (1 - 0.45**2)))
    drained, undrained = result["static_displacement"]
    assert drained == pytest.approx(WEIGHT * 40**3 / 6 * per_moment, rel=0.04)
    assert undrained - drained == pytest.approx(WEIGHT * 40 * 2**2 / 12 * per_moment, rel=0.04)


def test_stiff_rock_is_a_rigid_base(tmp_path):
    given = KOYNA_CONCRETE | {"water_level": 91.75, "rock_modulus": 1e15}
    assert solve_dam(tmp_path, KOYNA, given) == pytest.approx(
        solve_dam(tmp_path, KOYNA, given, rock_extent=0), rel=1e-3
    )


def test_the_results_converge_with_the_mesh_and_the_modes(tmp_path):
    given = KOYNA_CONCRETE | {"water_level": 91.75, "rock_modulus": 20e9, "pga": 0.3, "duration": 15.0}
    results = [
        solve_dam(tmp_path, KOYNA, given, spectrum=SPECTRUM, elements=count) for count in (2, 4, 8, 16)
    ]
    for name in ("static_displacement", "frequency_1", "variance"):
        values = np.array([result[name] for result in results])
        changes = abs(np.diff(values))
        assert (changes[1:] < 0.6 * changes[:-1]).all(), name
        assert values[1] == pytest.approx(values[-1], rel=0.02), name
    more = solve_dam(tmp_path, KOYNA, given, spectrum=SPECTRUM, modes=30)
    assert more == pytest.approx(results[1], rel=1e-3)


def test_an_impossible_sample_has_no_result_and_spoils_no_other(tmp_path):
    given = {"concrete_modulus": np.array([30e9, -1e9, 60e9]), "water_level": 40.0}
    moved = solve_dam(tmp_path, WALL, given, rock_extent=0)["static_displacement"]
    np.testing.assert_allclose(moved / moved[0], [1, np.nan, 0.5], rtol=1e-6)


@pytest.mark.parametrize(
    ("section", "spectrum", "message"),
    [
        ("z,upstream,downstream\n40,0,2\n0,0,9\n", None, "line 3, column 'z': .*rising order"),
        ("z,upstream,downstream\n0,0,30\n40,0,0\n", None, "line 3, column 'downstream': .*no thickness"),
        ("z,upstream,downstream,zone\n0,0,9,rock\n40,0,2,\n", None, "cannot name a zone"),
        ("z,upstream,downstream,radios\n0,0,9,90\n40,0,2,90\n", None, "Did you mean 'radius'"),
        ("z,upstream,downstream,span\n0,0,9,90\n40,0,2,90\n", None, "no column 'radius'"),
        ("z,upstream,downstream,radius,span\n0,0,9,90,50\n40,0,2,90,190\n", None, "twice the radius"),
        ("z,upstream,downstream,radius,span\n0,0,9,90,\n40,0,2,90,90\n", None, "The cell is empty"),
        ("z,upstream,downstream,radius\n0,0,9,90\n40,0,2,90\n", None, "no column 'span'"),
        (WALL, "period,acceleration\n0.2,2\n1,1\n2,0.5\n", "at period 0"),
        (WALL, "period,acceleration\n0,1\n0.1,2\n0.2,2\n", "ends too soon"),
    ],
)
def test_bad_tables_are_refused_with_their_place(tmp_path, section, spectrum, message):
    with pytest.raises(InputError, match=message):
        dam.build(dam_settings(tmp_path, section, spectrum))
