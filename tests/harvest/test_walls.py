"""A wall's shape from its points, a field carried between meshes, and probes by their names."""

import numpy as np
import pytest
from support.harvesting import fluent_file
from support.studies import write_study

from spillrisk.errors import InputError
from spillrisk.expressions import parse_condition
from spillrisk.expressions.monotonicity import lowest_at
from spillrisk.harvest.export import harvest_export
from spillrisk.harvest.remeshing import Remeshing
from spillrisk.harvest.spec import Fields
from spillrisk.harvest.wall_geometry import is_line, line_pieces, sizes_of
from spillrisk.harvest.walls import Wall
from spillrisk.study.loading import load_project


def wall_at(points):
    return Wall(points, np.array([], str), np.empty(0))


def cylinder(around, along):
    """The centres of the faces of a tunnel with a radius of 2 m and a length of 100 m."""
    angle, x = (one.ravel() for one in np.meshgrid(*((np.arange(n) + 0.5) / n for n in (around, along))))
    return np.column_stack([100 * x, 2 * np.cos(2 * np.pi * angle), 2 * np.sin(2 * np.pi * angle)])


@pytest.mark.parametrize(("around", "along"), [(40, 300), (40, 30)])
def test_a_tunnel_is_a_surface_with_its_area_also_when_its_faces_are_long(around, along):
    wall = wall_at(cylinder(around, along))
    assert not is_line(wall.points)
    assert sizes_of(wall, False).sum() == pytest.approx(2 * np.pi * 2 * 100, rel=0.01)


def test_the_two_walls_of_a_bend_are_two_lines_in_any_order():
    angle = np.linspace(0, np.pi, 60)
    arcs = [radius * np.column_stack([np.cos(angle), 0 * angle, np.sin(angle)]) for radius in (10, 15)]
    wall = wall_at(np.random.default_rng(1).permutation(np.vstack(arcs)))
    assert is_line(wall.points) and [len(piece) for piece in line_pieces(wall).values()] == [60, 60]
    assert sizes_of(wall, True).sum() == pytest.approx(25 * np.pi, rel=1e-3)


def test_a_smooth_field_is_carried_to_another_mesh_of_a_curved_wall():
    source, target = cylinder(40, 200), cylinder(53, 170)
    field = lambda points: np.sin(points[:, 0] / 10) + 0.3 * points[:, 2]  # noqa: E731
    remeshing = Remeshing(source, target)
    assert remeshing(field(source)) == pytest.approx(field(target), abs=0.01)
    assert remeshing.far_share == 0 and Remeshing(source[:4000], target).far_share == pytest.approx(
        0.5, abs=0.04
    )


@pytest.mark.parametrize(
    ("condition", "ends"),
    [
        ("w <= c", ("min",)),
        ("c < w", ("max",)),
        ("(w + 5) / (0.5 * c * v**2) <= 1 and v > 2", ("min",)),
        ("-c * w <= v", ("max",)),
        ("v * w <= 1", ("min", "max")),
        ("w < 0 or w > c", ("min", "max")),
        ("w**2 >= c", ("min", "max")),
        ("w**2 <= c", None),
        ("sin(w) < 0", None),
        ("v < 0", ()),
    ],
)
def test_the_form_of_a_condition_tells_at_which_end_it_fails_first(condition, ends):
    assert lowest_at(parse_condition(condition).margin, "w", {"c": 2.0}) == ends


def test_a_probe_is_found_by_its_name_in_an_export_without_names(tmp_path):
    study = {
        "variables": {"discharge": {"distribution": "uniform", "lower": 500, "upper": 900}},
        "constants": {"roughness": 0.001},
        "design": {"runs": 5},
        "model": {
            "kind": "fluent",
            "template": "fluent/chute",
            "settings": {"probes": {"toe": [220, 0, -65.9]}},
        },
        "responses": {"p": {"column": "pressure", "at": "toe"}},
    }
    (scenario,) = load_project(str(write_study(tmp_path, study))).scenarios
    export = fluent_file(tmp_path, x=[10, 220], y=[0, 0], z=[-3, -65.9], pressure=[5, 7])
    assert harvest_export([export], scenario.readings, Fields(), {}, {}).values == {"p": 7}
    study["responses"]["p"]["at"] = "tow"
    with pytest.raises(InputError, match="Did you mean 'toe'"):
        load_project(str(write_study(tmp_path, study)))
