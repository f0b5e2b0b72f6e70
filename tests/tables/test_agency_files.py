"""Records as agencies publish them. The files follow the real layouts, with made-up values."""

import datetime
import re

import numpy as np
import pytest
from scipy import stats

from spillrisk.cli import main
from spillrisk.errors import InputError
from spillrisk.exports import open_export
from spillrisk.tables import read_table
from spillrisk.tables.records import main_column, read_record

PEAKS = stats.gumbel_r(3000, 900).rvs(30, random_state=3).round()
YEARS = range(1980, 2010)
DAYS = [datetime.date(2000, 1, 1) + datetime.timedelta(day) for day in range(3000)]
DAILY = np.random.default_rng(1).lognormal(3, 0.6, len(DAYS)).round(2)


@pytest.fixture
def table(tmp_path):
    def read(*lines):
        (tmp_path / "record.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_table(tmp_path / "record.txt")

    return read


@pytest.fixture
def record(table):
    def read(*lines, unit=None, **options):
        found = table(*lines)
        return read_record(found, main_column(found), "q", unit, **{"maxima": True} | options)

    return read


def warnings(record):
    return " ".join(found.message for found in record.findings if found.severity == "warning")


def maxima(month, years):
    return [
        max(
            q
            for day, q in zip(DAYS, DAILY, strict=False)
            if datetime.date(year, month, 1) <= day < datetime.date(year + 1, month, 1)
        )
        for year in years
    ]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Flow", "{0:%Y-%m-%d},{1}"),
        ("when,Flow", "{0:%Y-%m-%d}T09:00:00Z,{1}"),
        ("Datum;Flow", "{0:%d.%m.%Y};{1}"),
        ("day,Flow", "{0.month}/{0.day}/{0:%y},{1}"),
        ("day,Flow", "{0:%d-%b-%Y},{1}"),
        ("day,Flow", '"{0:%B} {0.day}, {0.year}",{1}'),
        ("date Flow", "{0:%Y%m%d} {1}"),
        ("Year,Month,Day,Flow", "{0.year},{0.month},{0.day},{1}"),
        ("date,time,Flow", "{0},06:00,{1}\n{0},18:00,0.5"),
        ("# GRDC STATION DATA FILE\n# DATA\nYYYY-MM-DD;hh:mm; Value", "{0};--:--;   {1:.3f}"),
        (
            "#\nagency_cd\tsite_no\tdatetime\t15_00060_00003\t15_00060_00003_cd\n5s\t15s\t20d\t14n\t10s",
            "USGS\t01\t{0}\t{1}\tA",
        ),
    ],
)
def test_a_dated_series_gives_the_maxima_of_its_complete_water_years(record, header, row):
    found = record(header, *map(row.format, DAYS, DAILY))
    assert found.known.tolist() == maxima(10, range(2000, 2007))
    assert "Incomplete years are left out: 2000 and 2008" in found.findings[0].message


def test_the_water_year_may_start_in_another_month(record):
    lines = ["date,flow", *map("{},{}".format, DAYS, DAILY)]
    assert record(*lines, first_month=1).known.tolist() == maxima(1, range(2000, 2008))
    assert record(*lines, maxima=False).known.tolist() == DAILY.tolist()


@pytest.mark.parametrize("mark", ["", "-999", "-9999", "n/a"])
def test_a_year_with_a_long_gap_is_left_out_and_its_record_flood_is_named(record, mark):
    cells = [
        mark if (day.year, day.month // 3) == (2003, 1) else q for day, q in zip(DAYS, DAILY, strict=False)
    ]
    cells[DAYS.index(datetime.date(2003, 1, 5))] = 777
    found = record("date,flow", *map("{},{}".format, DAYS, cells))
    assert found.known.tolist() == maxima(10, [2000, 2001, 2003, 2004, 2005, 2006])
    assert "777" in warnings(found)


def test_persian_dates_have_the_water_year_of_iran(record):
    rows = [
        f"{year}/{month:02}/31,{year - 1380 + month / 100}"
        for year in range(1380, 1387)
        for month in range(1, 13)
    ]
    assert record("date,flow", *rows).known.tolist() == pytest.approx([0.12 + 0.94 + n for n in range(6)])


def test_two_peaks_of_one_calendar_year_are_not_a_series(record):
    rows = [
        f"{year - year % 2}-{11 if year % 2 == 0 else 12}-01,{q}"
        for year, q in zip(YEARS, PEAKS, strict=False)
    ]
    assert record("date,peak", *rows).known.tolist() == PEAKS.tolist()


def test_peaks_over_a_threshold_are_said_to_lack_years(record):
    rows = [
        f"{year}-0{n + 1}-01,{q - n}" for year, q in zip(YEARS, PEAKS, strict=False) for n in range(year % 5)
    ]
    found = record("date,peak", *rows)
    assert found.known.tolist() == [q for year, q in zip(YEARS, PEAKS, strict=False) if year % 5]
    assert "no value in 5 years" in warnings(found)


@pytest.mark.parametrize("date", ["02 Jan {}", "{}-01-02 09:15:00Z"])
def test_an_nrfa_file_gives_the_flows_of_the_accepted_years(record, date):
    head = "[STATION NUMBER]\n99001\n[END]\n[AM Details]\nYear Type,Water Year,Oct\n[END]"
    rows = [f"{date.format(year)},  {q:.3f}, -9999.000" for year, q in zip(YEARS, PEAKS, strict=False)]
    found = record(head, "[AM Rejected]\n1979,1980\n[END]\n[AM Values]", *rows, "[END]")
    assert (found.known.tolist(), found.unit) == (PEAKS[2:].tolist(), "m3/s")
    assert "2 values as rejected" in found.findings[0].message


CODES = ["7,Bm", "3", "6", "2,5", *[""] * 26]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (
            "#  peak_va  Annual peak streamflow value in cfs\nsite_no\tpeak_dt\tpeak_va\tpeak_cd\n15s\t10d\t8s\t33s",
            "01\t{}-04-00\t{:.0f}\t{}",
        ),
        (
            "Z00000001                       USGS\nN00000001       A RIVER",
            "300000001       {}04  {:7.0f}{:12}    9.18",
        ),
    ],
)
def test_historic_peaks_are_left_out_and_regulated_ones_are_counted(record, head, row):
    found = record(head, *map(row.format, YEARS, PEAKS, CODES))
    assert (found.known.tolist(), found.unit) == (PEAKS[2:].tolist(), "cfs")
    assert re.search(
        "1 value as historic.*1 value as caused by a dam.*2 values as changed by regulation", warnings(found)
    )


def test_remarks_on_peaks_are_named_and_change_nothing(record):
    found = record(
        "year,peak,remark", *map("{},{},{}".format, YEARS, PEAKS, ["Historical", *["unregulated"] * 29])
    )
    assert found.known.tolist() == PEAKS.tolist()
    assert "historic" in warnings(found) and "regulation" not in warnings(found)


@pytest.mark.parametrize(
    ("unit", "expected"), [(None, PEAKS), ("m^3/s", PEAKS * 0.3048**3), ("m", PEAKS / 1000 * 0.3048)]
)
def test_of_rows_of_two_quantities_one_is_taken(record, unit, expected):
    rows = [
        f"00060,ft^3/s,{q},{year}\n00065,ft,{q / 1000},{year}" for year, q in zip(YEARS, PEAKS, strict=False)
    ]
    found = record("parameter_code,unit_of_measure,value,water_year", *rows, unit=unit)
    assert found.known == pytest.approx(expected)


@pytest.mark.parametrize(("name", "what"), [("PARAM", "quantities"), ("station", "gauges"), ("any", "rows")])
def test_rows_of_several_kinds_are_refused(record, name, what):
    rows = [f"{year}-03-01,a,{q}\n{year}-03-01,b,{q / 7}" for year, q in zip(YEARS, PEAKS, strict=False)]
    with pytest.raises(InputError, match=f"several {what}"):
        record(f"date,{name},value", *rows)


@pytest.mark.parametrize("mark", [-999, -99, -9999.0, -1, 9999])
def test_a_mark_for_no_value_is_not_a_flood(record, mark):
    with pytest.raises(InputError, match="line 2"):
        record("year,peak", *map("{},{}".format, YEARS, [mark, mark, *PEAKS[2:]]))


def test_a_trend_is_named_with_its_slope(record):
    rising = PEAKS + 90 * np.arange(30)
    assert not record("year,peak", *map("{},{}".format, YEARS, PEAKS)).findings
    message = warnings(record("year,peak", *map("{},{}".format, YEARS, rising)))
    slope, p_value = map(float, re.search(r"rise by (\S+) a year.*p = (\S+)\)", message).groups())
    assert slope == pytest.approx(stats.theilslopes(rising, YEARS).slope, rel=0.05)
    assert p_value == pytest.approx(stats.kendalltau(rising, YEARS, method="asymptotic").pvalue, rel=0.5)


@pytest.mark.parametrize("row", ["3/1/{}\t{}", "{}-03-01,{}", "USGS,{},{}", "{}/76;{}", "{}-03-01 {}"])
def test_a_first_row_of_values_is_not_a_header(record, row):
    with pytest.raises(InputError, match="a row of names"):
        record(*map(row.format, YEARS, PEAKS))


@pytest.mark.parametrize("groups", ["Details,,Values,", "Details,Details,Values,Values"])
@pytest.mark.parametrize("peak", ["peak [m3/s]", "peak"])
def test_a_row_of_group_names_is_not_the_header(table, groups, peak):
    found = table(groups, f"year,date,{peak},remark", *map("{0},{0}-01-03,{1},gauged".format, YEARS, PEAKS))
    assert found.numbers("peak").tolist() == PEAKS.tolist()


def test_the_second_header_of_pandas_is_not_a_run(table):
    found = table(",run_id,q,p,p", ",0,0,0,1", "0,1,5.5,2,3", "1,2,6.5,4,5")
    assert (found.numbers("q").tolist(), found.numbers("p_1").tolist()) == ([5.5, 6.5], [3, 5])


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('{"value": [1, 2]}', "JSON"),
        ("<?xml version='1.0'?>", "XML"),
        ("<!DOCTYPE html>", "web page"),
        ("%PDF-1.4", "PDF"),
        ("[POT Values]\n1,2", "NRFA"),
    ],
)
def test_a_format_that_is_not_read_is_named(table, text, kind):
    with pytest.raises(InputError, match=kind):
        table(text)


def test_fit_prints_the_flood_of_the_yearly_maxima(table, capsys):
    path = table("date,flow", *map("{},{}".format, DAYS, DAILY)).path
    assert main(["fit", str(path), "--yearly", "--water-year-starts", "1", "--distribution", "gumbel"]) == 0
    printed = capsys.readouterr().out
    expected = stats.gumbel_r(*stats.gumbel_r.fit(maxima(1, range(2000, 2008)))).isf(0.01)
    assert float(re.search(r"(?m)^ *100 +(\S+)", printed)[1]) == pytest.approx(expected, abs=0.6)
    assert "8 yearly maxima" in printed and "water_year_starts: 1" in printed


@pytest.mark.parametrize("count", [12, 70_000])
@pytest.mark.parametrize(
    "marks", [["inf"], ["-", "failed", "#DIV/0!", "#N/A", "-nan(ind)", "1.#QNAN", "?", ""]]
)
def test_a_missing_cell_means_the_same_at_every_size(table, count, marks):
    rows = ["1.0000000,2.0000000,3.0000000"] * count
    path = table("x,y,pressure", *rows[:5]).path
    odd = [f"{mark},2.0000000,{mark}" for mark in marks]
    path.write_text("\n".join(["x,y,pressure", *rows[:5], *odd, *rows, *odd, ""]), encoding="utf-8")
    values = np.concatenate([block["pressure"] for block in open_export(path).blocks(["pressure"])])
    assert (np.isnan(values).sum(), np.nansum(values)) == (2 * len(marks), 3 * (count + 5))


def test_the_daily_flows_of_the_nrfa_keep_their_name_and_unit(table, record):
    about = [
        "station,name,Avon at Town",
        "dataType,parameter,Flow",
        "dataType,units,m3/s",
        "data,last,2008-03-18",
    ]
    lines = [*about, *(f"{day},{flow}" for day, flow in zip(DAYS, DAILY, strict=True)), "2008-03-19,,M"]
    assert main_column(table(*lines)) == "flow"
    values = record(*lines, unit="l/s").values
    assert values[~np.isnan(values)] == pytest.approx(1000 * np.array(maxima(10, range(2000, 2007))))
