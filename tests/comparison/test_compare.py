import numpy as np
import pytest

from spillrisk.cli import main
from spillrisk.comparison.meshes import grid_convergence

MEASURED = "name,x,pressure [kPa]\ntoe,1,10\nmid,2,20\nend,3,40\n"
# Against 11, 18 and 44 kPa: errors of 10 % each, an RMS error of sqrt(7) and a mean error of 1, over 70 / 3.
EXPECTED = [3, 10, 100 * 7**0.5 * 3 / 70, 100 * 3 / 70]


@pytest.fixture
def compare(tmp_path, capsys):
    def compared(*tables, flags=(), status=0):
        paths = [tmp_path / f"{number}.csv" for number in range(len(tables))]
        for path, table in zip(paths, tables, strict=True):
            path.write_text(table)
        assert main(["compare", *map(str, paths), *flags]) == status
        return "".join(capsys.readouterr())

    return compared


def figures(printed, quantity="pressure"):
    return [line.split()[1:] for line in printed.splitlines() if line.startswith(quantity + "  ")]


@pytest.mark.parametrize(
    ("computed", "flags"),
    [
        ("Name,Pressure [Pa]\nEnd,44000\nother,1\ntoe,11000\nmid,18000\n", []),
        ("x,pressure [bar]\n4,0.70\n0,0.04\n2,0.18\n", []),
        ("x,pressure\n1,11000\n2,18000\n3,44000\n", []),
        ("pressure [kPa]\n11\n18\n44\n", []),
        ("name,x,pressure [kPa]\na,0,4\nb,2,18\nc,4,70\n", ["--on", "x"]),
    ],
    ids=["by name", "interpolated", "SI where unstated", "in order", "as told"],
)
def test_errors_in_percent(compare, computed, flags):
    ((_, *found),) = figures(compare(computed, MEASURED, flags=flags))
    assert list(map(float, found)) == pytest.approx(EXPECTED, rel=1e-3)


def test_model_error_entry_is_relative_unless_the_values_pass_through_zero(compare):
    # +10 % and -20 % have the mean -5 % and the std 21.2 %. One more value has sqrt(1 + 1/2) times that.
    printed = compare("x,depth\n0,10\n1,20\n", "x,depth\n0,11\n1,16\n")
    assert "model_error: {bias: -5 %, std: 26 %}" in printed and "5 % below the computed" in printed
    # -3 and -4 kPa have the std 0.707.
    printed = compare("x,p [Pa]\n0,-7000\n1,24000\n", "x,p [kPa]\n0,-10\n1,20\n")
    assert "model_error: {bias: -3.5, std: 0.87}    # p, in kPa" in printed


def test_one_point_gives_no_bias(compare):
    assert "model_error: 10 %    # depth" in compare("x,depth\n0,10\n", "x,depth\n0,9\n")


def test_several_discharges_in_one_table(compare):
    computed, measured = "q,x,depth\n1,0,1\n1,2,3\n2,0,5\n2,2,7\n", "q,x,depth\n1,1,2\n2,1,5\n"
    assert "--on discharge,x" in compare(computed, measured, status=2)
    assert figures(compare(computed, measured, flags=["--on", "q,x"]), "depth")[0][1:3] == ["2", "10"]


def test_what_is_left_out_is_said(compare):
    printed = compare("x,pressure\n0,1\n2,3\n", "x,pressure\n0,0\n1,4\n5,9\n")
    assert figures(printed)[0][1:3] == ["2", "50"]
    assert "line 4; left out" in printed and "1 point measured as zero" in printed


def test_mesh_study_of_a_second_order_scheme(compare):
    sizes = [1, 0.5, 0.75]
    meshes = [f"x,depth\n0,{2 + 0.1 * size**2}\n1,{4 + 0.3 * size**2}\n" for size in sizes]
    printed = compare(*meshes, "x,depth\n0,2\n1,4\n", flags=["--cell-sizes", *map(str, sizes)])
    *by_mesh, convergence = figures(printed, "depth")
    assert [float(row[2]) for row in by_mesh] == pytest.approx([6.25 * size**2 for size in sizes], rel=1e-3)
    # The finest mesh is off by 0.025 and 0.075, and the index is 1.25 times the error.
    assert list(map(float, convergence)) == pytest.approx(
        [2, 125 * 0.05 / 3.05, 1.25 * 0.075, 2, 0, 0], rel=1e-3
    )


@pytest.mark.parametrize(
    ("cells", "values", "order", "index", "oscillating"),
    [
        ([18000, 8000, 4500], [6.063, 5.972, 5.863], 1.53, 2.2, 0),
        ([18000, 4500, 980], [10.7880, 10.7250, 10.6050], 0.75, 1.1, 0),
        ([18000, 4500, 980], [6.0042, 5.9624, 6.0909], 1.51, 0.5, 1),
    ],
)
def test_worked_examples_of_celik_et_al_2008(cells, values, order, index, oscillating):
    grid = grid_convergence([count**-0.5 for count in cells], np.array(values)[:, None])
    assert (round(grid.order, 2), round(grid.index, 1), grid.oscillating) == (order, index, oscillating)


@pytest.mark.parametrize("values", [[1.3, 1.1, 1.0], [1.0, 1.2, 1.1], [1.0, 1.1, 1.1]])
def test_no_index_where_refining_does_not_settle(values):
    grid = grid_convergence([1, 2, 4], np.array(values)[:, None])
    assert (grid.index, grid.diverging) == (None, 1)


@pytest.mark.parametrize(
    ("computed", "flags", "words"),
    [
        ("x,depth\n1,2\n", [], "shares no column"),
        ("pressure\n1\n2\n", [], "2 rows"),
        ("x,pressure\n10,1\n20,2\n", [], "at any measured point"),
        ("x,pressure [m]\n1,1\n", [], "cannot be converted"),
        ("x,pressure\n1,1\n", ["--cell-sizes", "1", "2"], "2 sizes for 1"),
        ("x,pressure\n1,1\n", ["--on", "y"], "no column 'y'"),
    ],
)
def test_refusal(compare, computed, flags, words):
    assert words in compare(computed, MEASURED, flags=flags, status=2)
