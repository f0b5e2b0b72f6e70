import json

import numpy as np
import pytest
from support.harvesting import fluent_file, harvest

from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.harvest.run_responses import CandidatePoint, Harvested, Place, load_harvested, store_harvested
from spillrisk.harvest.screening import screen
from spillrisk.harvest.spec import Reading


def screened(table, keep=1, **reading):
    runs = [
        Harvested({}, {"s": tuple(CandidatePoint((float(x),), "", value) for x, value in enumerate(row))})
        for row in table
    ]
    return screen("s", Reading(column="pressure", screen=keep, **reading), runs)


def test_46_wall_points_come_down_to_the_4_lowest_in_any_order_of_export(tmp_path):
    x = np.arange(46.0)
    reading = {"quantity": "cavitation_index", "speed": "v", "screen": 4}
    runs = []
    for speed in (20, 30, 25):
        order = np.random.default_rng(speed).permutation(46)
        path = fluent_file(tmp_path, x=x[order], y=0, pressure=100 * (x[order] - 17.2) ** 2)
        runs.append(Harvested({}, {"s": harvest(path, known={"v": speed}, **reading).candidates}))
    result = screen("s", Reading(**reading), runs)
    assert result.names == ("s_1", "s_2", "s_3", "s_4")
    assert result.places == ((17, 0), (18, 0), (16, 0), (19, 0))
    np.testing.assert_allclose(result.values[:, 0], 88_004 / (500 * np.array([20, 30, 25]) ** 2))
    assert result.findings == ()


def test_listed_points_are_interpolated_on_each_runs_own_mesh(tmp_path):
    path = fluent_file(tmp_path, x=np.arange(9.0), y=0, pressure=10 * np.arange(9))
    found = harvest(path, column="pressure", screen=1, among=[[2.5, 0], [7.25, 0]]).candidates
    assert [(one.place, round(one.value, 6)) for one in found] == [((2.5, 0), 25), ((7.25, 0), 72.5)]


def test_the_worst_run_decides_and_a_maximum_keeps_the_highest():
    table = [[5, 1, 9], [2, 8, 3], [2, 8, 3]]
    assert screened(table).indices == (1,)
    assert screened(table, reduce="max").indices == (2,)


def test_a_point_that_is_sometimes_in_air_is_not_kept_but_reported():
    result = screened([[1, np.nan], [2, 0.5], [3, 4]])
    assert (result.indices, [f.code for f in result.findings]) == ((0,), ["critical_point_left_out"])


def test_a_rival_that_leads_only_in_harmless_runs_is_no_finding():
    assert screened([[0.1, 0.3], [0.2, 0.4], [0.5, 0.6], [6, 4], [9, 5]]).findings == ()


def test_a_second_critical_spot_is_kept_before_the_first_ones_neighbour():
    result = screened([[0.10, 0.11, 0.5], [0.30, 0.31, 0.2], [2, 2.1, 3], [4, 4.1, 5]], keep=2)
    assert (result.indices, result.findings) == ((0, 2), ())


def test_runs_with_other_points_are_refused():
    with pytest.raises(InputError, match="list the points to screen under 'among'"):
        screened([[1, 2], [1, 2, 3]])


def test_a_harvest_comes_back_whole_from_json():
    harvested = Harvested(
        {"p": 1.5},
        {"s": (CandidatePoint((1.0, 2.0), "toe", 0.25),)},
        {"p": Place((1.0,), "toe", 3.0)},
        (Finding("info", "code", "p", "Text."),),
    )
    assert load_harvested(json.loads(json.dumps(store_harvested(harvested)))) == harvested
