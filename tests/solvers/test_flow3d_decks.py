import math
import re
from collections import Counter

import f90nml
import numpy as np
import pytest
from support.decks import DARIAN_STATIONS, render

from spillrisk.errors import InputError

LAYOUTS = ("none", "ramp", "ramp_and_ducts")
SLOPE = math.radians(14)
DISCHARGE = 2612.345678901234


def deck_of(layout, aerators=(211, 270), **quantities):
    given = {"discharge": DISCHARGE, "roughness": (2.5, "mm"), "density": 997.1} | quantities
    return render("flow3d/chute", DARIAN_STATIONS, {"layout": layout, "aerators": aerators}, **given).written


@pytest.fixture(scope="module")
def decks():
    return {layout: deck_of(layout) for layout in LAYOUTS}


def triangles(stl):
    rows = [line.split()[1:] for line in stl.splitlines() if line.startswith("vertex")]
    return np.array(rows, dtype=float).reshape(-1, 3, 3)


def floor_line(stl):
    """x and z of the floor, from the corners where it meets the left wall."""
    corners = np.unique(triangles(stl).reshape(-1, 3), axis=0)
    inner = corners[(corners[:, 1] > 0) & (corners[:, 1] < corners[:, 1].max())]
    return inner[inner[:, 2] < corners[:, 2].max()][:, [0, 2]].T


@pytest.mark.parametrize("layout", LAYOUTS)
def test_prepin_reads_back(decks, layout):
    deck = f90nml.reads(decks[layout]["prepin.chute"])
    assert " ".join(deck) == "xput limits props scalar bcdata mesh obs fl bf grafic header parts"
    xput, props, boundaries = deck["xput"], deck["props"], deck["bcdata"]
    models = {name: xput[name] for name in ("ifvisc", "ifvis", "itb", "nmat", "ifrho", "ifdft")}
    assert models == {"ifvisc": 1, "ifvis": 4, "itb": 1, "nmat": 1, "ifrho": 2, "ifdft": 1}
    assert all(type(flag) is int for flag in models.values())
    assert (deck["scalar"]["idfair"], xput["gz"]) == (1, -9.80665)
    assert (props["units"], props["ipgauge"], props["rhof"]) == ("si", 1, 997.1)
    assert (boundaries["ibct"], boundaries["flrbct"]) == ([11, 8, 2, 2, 2, 5], [[DISCHARGE]])
    critical = ((DISCHARGE / 68) ** 2 / (9.80665 * math.cos(SLOPE))) ** (1 / 3)
    assert boundaries["flhtbct"][0][0] == pytest.approx(critical / math.cos(SLOPE), rel=1e-5)
    assert deck["obs"]["rough"] == deck["obs"]["roughsub"] == [0.0025]
    assert deck["obs"]["fstl"][0] in decks[layout]


# From the input variable summary of the manual of version 12.
NAMES_BY_NAMELIST = {
    "xput": "twfin gz nmat itb ifsft ifvisc ifvis ifrho ifdft ifdft_type iphchg tpltd",
    "props": "units tunits ipgauge rhof mu1 sigma gamma rhofd dfdiam dfcd rzmlt f1mn dfesp_coeff",
    "scalar": "idfair dfair",
    "bcdata": "ibct flrbct ihpbct flhtbct pbct fbct",
    "mesh": "size px py pz",
    "obs": "nobs rough iob igen fstl roughsub ioh xl xh yl yh zl zh",
    "fl": "pvoid",
    "grafic": "wintl xloc yloc zloc anmtyp",
    "header": "nprocs",
}


def names_by_namelist(deck):
    return {(group, name) for group, values in deck.items() for name in values if name != "remark"}


def test_every_name_stands_in_its_own_namelist(decks):
    deck = f90nml.reads(decks["ramp_and_ducts"]["prepin.chute"])
    expected = {(group, name) for group, names in NAMES_BY_NAMELIST.items() for name in names.split()}
    assert names_by_namelist(deck) == expected
    assert (deck["xput"]["iphchg"], deck["props"]["gamma"]) == (3, 1.4)


def test_real_decks_have_those_names_in_the_same_namelists(decks, corpus):
    real = set()
    for path in (corpus / "exports/flow3d").glob("prepin*"):
        for group, body in re.findall(r"(?ms)^ *&(\w+)(.*?)^ */", path.read_text(errors="replace")):
            real |= {(group.lower(), name.lower()) for name in re.findall(r"(?m)^ *(\w+) *[(=]", body)}
    ours = names_by_namelist(f90nml.reads(decks["ramp_and_ducts"]["prepin.chute"]))
    seen = {(group, name) for group, name in ours if name in {other for _, other in real}}
    assert len(seen) > 30
    assert seen <= real


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_namelists_keep_flow3ds_layout(decks, layout):
    for name in ("prepin.chute", "flsinp.chute"):
        lines = list(filter(None, decks[layout][name].splitlines()))
        assert all(line.startswith(" ") for line in lines)
        assert all(line.endswith(",") for line in lines if "=" in line)


def test_flsinp_asks_for_the_probes_in_si(decks):
    request = f90nml.reads(decks["none"]["flsinp.chute"])
    points, end = request["pltreq"]
    assert set(request["contrl"].values()) == {3}
    assert (points["omode"], points["pvnam1"], points["xvnam"]) == (10, "p", ["u", "v", "w", "f"])
    assert (points["tmin"], end["pvnam1"]) == (30, "))eof((")


def test_probes_lie_above_the_floor_inside_the_block(decks):
    deck = f90nml.reads(decks["none"]["prepin.chute"])
    probes = np.array([deck["grafic"][f"{axis}loc"] for axis in "xyz"]).T
    assert (probes == np.loadtxt(decks["none"]["transf.in"].splitlines(), skiprows=4)).all()
    assert probes @ [math.sin(SLOPE), 0, math.cos(SLOPE)] == pytest.approx([0.375, 1.125] * 10, abs=1e-3)
    low, high = np.array([deck["mesh"][f"p{axis}"] for axis in "xyz"]).T
    assert ((low < probes) & (probes < high)).all()
    assert (high - low) / 0.75 == pytest.approx(np.round((high - low) / 0.75))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_solid_is_watertight_and_faces_outwards(decks, layout):
    faces = triangles(decks[layout]["chute.stl"])
    edges = Counter((tuple(face[n - 1]), tuple(face[n])) for face in faces for n in range(3))
    assert all(count == 1 == edges[end, start] for (start, end), count in edges.items())
    assert np.linalg.det(faces).sum() > 0
    mesh = f90nml.reads(decks[layout]["prepin.chute"])["mesh"]
    low, high = np.array([mesh[f"p{axis}"] for axis in "xyz"]).T
    assert (faces.min(axis=(0, 1)) < low).all()
    assert (faces.max(axis=(0, 1)) > high).all()
    assert floor_line(decks[layout]["chute.stl"])[1].min() > faces[..., 2].min()


def test_a_ramp_rises_at_7_degrees_above_a_level_gallery(decks):
    x, z = floor_line(decks["none"]["chute.stl"])
    assert z == pytest.approx(-x * math.tan(SLOPE), abs=1e-3)
    x, z = floor_line(decks["ramp"]["chute.stl"])
    along, above = x * math.cos(SLOPE) - z * math.sin(SLOPE), x * math.sin(SLOPE) + z * math.cos(SLOPE)
    lips = np.flatnonzero(above > 0.01)
    assert (*along[lips], *above[lips]) == pytest.approx((211, 270, 0.5, 0.5), abs=1e-3)
    assert np.degrees(np.arctan(0.5 / (along[lips] - along[lips - 1]))) == pytest.approx([7, 7], abs=0.01)
    assert z[lips + 1] == pytest.approx(z[lips] - 3.5)
    assert z[lips + 2] == pytest.approx(z[lips + 1], abs=1e-3)


def test_only_the_third_layout_joins_the_galleries_to_the_open_air(decks):
    assert decks["ramp"]["chute.stl"] == decks["ramp_and_ducts"]["chute.stl"]
    assert "ioh" not in f90nml.reads(decks["ramp"]["prepin.chute"])["obs"]
    deck = f90nml.reads(decks["ramp_and_ducts"]["prepin.chute"])
    assert deck["obs"]["ioh"] == [0] * 6
    holes = np.array([deck["obs"][name] for name in ("xl", "xh", "yl", "yh", "zl", "zh")]).T
    x, z = floor_line(decks["ramp"]["chute.stl"])
    for (right, left, opening), width in zip(holes.reshape(2, 3, 6), (49.75, 44.65), strict=True):
        assert opening[4] == pytest.approx(np.interp(opening[0] + 1, x, z), abs=1e-3)
        assert opening[2] == right[2] < right[3] < -width / 2 < width / 2 < left[2] < left[3] == opening[3]
        assert min(left[5], right[5]) > deck["mesh"]["pz"][1]
        assert left[3] < deck["mesh"]["py"][1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"layout": "ducts"}, "no layout 'ducts'"),
        ({"layout": "ramp", "aerators": [400]}, "not on the chute"),
        ({"layout": "ramp", "aerators": [211, 215]}, "overlaps"),
        ({"layout": "ramp", "gallery_drop": 0.2}, "never meets the floor"),
        ({"layout": "none", "discharge": -1}, "discharge must be above zero"),
    ],
)
def test_an_impossible_chute_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        deck_of(**given)
