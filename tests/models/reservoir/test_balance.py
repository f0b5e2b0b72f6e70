import numpy as np
import pytest
from support.reservoirs import csv_text, reservoir_model

from spillrisk.errors import InputError
from spillrisk.models.reservoir.balance import FlowRecord, balance
from spillrisk.models.reservoir.curves import LevelCurve

DAY = 86400.0
# One metre of level holds a day of 1 m^3/s.
TANK = {
    "storage": f"level,storage [m^3]\n0,0\n20,{20 * DAY}\n",
    "flood": "time [h],inflow\n0,1\n24,1\n",
    "spillway_formula": "0",
}
INFLOW = [9, 9, 0, 0, 1, 0]
RULES = {"demand": 3.0, "lowest_level": 2.0, "full_level": 10.0}


@pytest.mark.parametrize(
    "clock", [("time [d]", range(6)), ("date", np.arange("2000-02-27", "2000-03-04", dtype="datetime64[D]"))]
)
def test_the_starting_level_follows_a_balance_worked_on_paper(tmp_path, clock):
    """From 2 m the level goes 8, 10 (spilling), 7, 4, 2, 2 (supply cut)."""
    model = reservoir_model(tmp_path, record=csv_text(f"{clock[0]},inflow", clock[1], INFLOW), **TANK)
    result = model(RULES | {"level_quantile": np.array([0, 0.2, 0.4, 0.6, 0.7, 0.8, 1, 1.1])}).columns
    np.testing.assert_allclose(result["start_level"], [2, 2, 4, 7, 7.5, 8, 10, np.nan])
    np.testing.assert_allclose(result["peak_level"], result["start_level"] + 1)


def test_an_uncertain_demand_is_balanced_sample_by_sample(tmp_path):
    record = csv_text("time [d],inflow,evaporation [mm/d]", range(6), INFLOW, [500] * 6)
    given = RULES | {"demand": np.array([0.0, 1.0, -1.0]), "level_quantile": 0.0}
    lowest = reservoir_model(tmp_path, record=record, **TANK)(given).columns["start_level"]
    np.testing.assert_allclose(lowest, [9, 5, np.nan])


def test_the_balance_closes():
    random = np.random.default_rng(2)
    levels = np.linspace(0, 60, 31)
    record = FlowRecord(
        np.full(240, 30 * DAY), random.lognormal(0, 1, 240), random.uniform(0, 1, 240), np.full(240, 4e-8)
    )
    result = balance(
        record, LevelCurve(levels, 200 * levels**3), np.array([0.2, 1, 3]), np.full(3, 20.0), np.full(3, 50.0)
    )
    left = (result.supplied + result.evaporated + result.spilled)[1:].sum(axis=0)
    np.testing.assert_allclose(
        result.stored[-1] - result.stored[0] + left, record.inflow[1:].sum() * 30 * DAY
    )
    assert min(part.min() for part in vars(result).values()) >= 0
    assert result.spilled[:, 0].any()
    assert result.stored.max() == 200 * 50**3


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("date,inflow\n01/02/2001,3\n02/02/2001,3\n", "line 2, column 'date': .*year first"),
        ("date,inflow\n2001-01,3\n2001-02,3\n2001-03,3\n2001-07,3\n", "line 5: The record has a gap"),
        ("date,inflow\n2001-02,3\n2001-01,3\n", "no later than"),
        ("time [d],inflow\n1,3\n2,\n", "line 3, column 'inflow': The cell is empty"),
        ("time [d],inflow,evaporation\n1,3,4\n2,3,4\n", r"evaporation \[mm/d\]"),
    ],
)
def test_a_bad_record_is_refused(tmp_path, record, message):
    with pytest.raises(InputError, match=message):
        reservoir_model(tmp_path, record=record, **TANK)
