import pytest
import yaml
from scipy import stats

from spillrisk.cli import main
from spillrisk.probability import make_marginal

FLOODS = stats.gumbel_r(900, 300).rvs(60, random_state=3).round(1)


@pytest.fixture
def floods(tmp_path):
    rows = [f"{1960 + year};{flood}".replace(".", ",") for year, flood in enumerate(FLOODS)]
    (tmp_path / "floods.csv").write_text("\n".join(["Gauge 7", "Year;Peak flow [m3/s]", *rows, "2020;n/a"]))
    return tmp_path / "floods.csv"


def test_ranking_and_plots(floods, capsys):
    assert main(["fit", str(floods), "--column", "peak_flow", "--plot", str(floods.with_name("qq.svg"))]) == 0
    printed = capsys.readouterr().out
    assert "60 values of peak_flow in m3/s, leaving out 1 empty cell" in printed
    criteria = {line.split()[0]: float(line.split()[1]) for line in printed.splitlines()[3:17]}
    assert list(criteria.values()) == sorted(criteria.values()) and len(criteria) == 14
    likeliest = stats.gumbel_r(*stats.gumbel_r.fit(FLOODS))
    assert criteria["gumbel"] == pytest.approx(4 - 2 * likeliest.logpdf(FLOODS).sum(), abs=0.006)
    assert "positive GEV shape" in printed
    assert floods.with_name("qq.svg").read_text().count('id="axes_') == 14


def test_printed_entry_can_be_pasted_into_a_study(floods, capsys):
    assert main(["fit", str(floods), "--column", "Peak flow", "--distribution", "Gumbel"]) == 0
    entry = yaml.safe_load(capsys.readouterr().out.splitlines()[-1])["For a study"]
    assert entry.pop("unit") == "m3/s"
    marginal = make_marginal(entry.pop("distribution"), entry)
    assert marginal.isf(0.01) == pytest.approx(
        stats.gumbel_r(*stats.gumbel_r.fit(FLOODS)).isf(0.01), rel=1e-4
    )


@pytest.mark.parametrize(
    ("last_row", "flags", "words"),
    [
        ("", ["--column", "peek flow"], "Did you mean 'Peak flow'"),
        ("", ["--column", "year", "--distribution", "gumble"], "Did you mean 'gumbel'"),
        ("", ["--column", "year", "--plot", "floods.csv"], ".png"),
        ("\n2021;<100", ["--column", "peak flow"], "line 64"),
        ("\n2021;-9999", ["--column", "peak flow"], "mark for no value"),
    ],
)
def test_refusal(floods, capsys, last_row, flags, words):
    floods.write_text(floods.read_text() + last_row)
    assert main(["fit", str(floods), *flags]) == 2
    assert words in capsys.readouterr().err
