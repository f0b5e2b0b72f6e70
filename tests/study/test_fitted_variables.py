import numpy as np
import pytest
from scipy import stats
from support.in_process import answers_of
from support.studies import pf_of, write_study

from spillrisk.probability import make_marginal
from spillrisk.probability.fitting import ranking
from spillrisk.probability.fitting.findings import fit_findings
from spillrisk.stages.prepare import open_session
from spillrisk.study.variables import fitted
from spillrisk.study.variables.distributions import resolve_inputs
from spillrisk.tables import format_table

PAIRS = np.random.default_rng(5).multivariate_normal([100, 3], [[4, 0.7], [0.7, 0.25]], 100)
LEVELS = format_table(["Level [cm]", "wave"], (PAIRS * [100, 1]).tolist())
MEASURED = """\
variables:
  level: {data: levels.csv, unit: m, distribution: normal}
  height: {data: levels.csv, column: wave, distribution: normal}
correlation: {pairs: [[level, height, data]]}
limit_states: {overtops: {fails_when: level + height > 108}}
reliability: {methods: [form]}
"""
POOLED = """\
variables:
  flood: {distribution: uniform, lower: 0, upper: 400}
  speed: {pool: [v1, v2], distribution: normal, unit: m/s}
  head: {pool: [h1, h2], distribution: normal}
correlation: {pairs: [[speed, head, data]]}
model: {kind: table, file: runs.csv}
responses: {v1: {column: v1, unit: cm/s}, v2: {column: v2}, h1: {column: h1}, h2: {column: h2}}
limit_states: {overtops: {fails_when: speed + head > 108}}
reliability: {methods: [form]}
"""
RUNS = format_table(
    ["flood", "v1", "h1", "v2", "h2"],
    [[flood, *row] for flood, row in enumerate((PAIRS.reshape(-1, 4) * [100, 1, 1, 1]).tolist())]
    + [[200, *[""] * 4]],
)


@pytest.mark.parametrize(
    ("study", "name"), [(MEASURED, "level"), (POOLED, "speed")], ids=["measured", "pooled"]
)
def test_pf_of_a_sum_of_paired_values(tmp_path, monkeypatch, study, name):
    (tmp_path / "levels.csv").write_text(LEVELS)
    (tmp_path / "runs.csv").write_text(RUNS)
    path, out = write_study(tmp_path, study), tmp_path / "out"
    (answers,) = answers_of(path, out).values()
    total = PAIRS.sum(axis=1)
    assert pf_of(out, "form") == pytest.approx(stats.norm.sf(108, total.mean(), total.std()), rel=0.02)
    (entry,) = (entry for entry in answers.inputs.variables if entry.name == name)
    assert (entry.fit.count, len(entry.fit.ranking), len(entry.fit.of("normal").tests)) == (100, 13, 4)
    assert entry.fit.observed[0] == pytest.approx(PAIRS[:, 0].min())

    # With the report in place the study is up to date, and opening it again must fit nothing.
    (out / open_session(path, out, False).record("report")).write_text("{}")
    open_session.cache_clear()
    fitted._ranked.cache_clear()
    monkeypatch.delattr(ranking, "rank_families")
    open_session(path, out, False)


@pytest.mark.parametrize(("kind", "estimator"), [("pearson", stats.pearsonr), ("spearman", stats.spearmanr)])
def test_estimated_correlation_is_of_the_stated_kind(load, kind, estimator):
    (scenario,) = load(MEASURED.replace("{pairs", f"{{kind: {kind}, pairs"), levels=LEVELS).scenarios
    assert resolve_inputs(scenario).pairs[0][2] == pytest.approx(estimator(*PAIRS.T).statistic, abs=0.015)


def test_doubts_about_a_fit(load):
    study = "variables: {x: {data: x.csv%s}}\nlimit_states: {s: {fails_when: x > 3}}"
    values = format_table(["x [km]"], stats.expon.rvs(size=(40, 1), random_state=1).tolist())

    def codes(keys):
        (scenario,) = load(study % keys, x=values).scenarios
        return {finding.code for finding in resolve_inputs(scenario, tested=True).findings}

    assert codes("") == {"distribution_fitted", "fit_tail_uncertain", "unit_assumed"}
    assert codes(", distribution: normal, unit: km") == {"distribution_fitted", "fit_rejected"}


@pytest.mark.parametrize(
    "periods", ["{10: 1200, 100: 2000}", "{10: 1200, 100: 2000, 1000: 3000}", "floods.csv"]
)
def test_value_of_a_return_period_has_its_annual_chance(load, periods):
    study = (
        f"variables: {{flood: {{return_periods: {periods}}}}}\nlimit_states: {{s: {{fails_when: flood > 3}}}}"
    )
    (scenario,) = load(study, floods="Return period [years],Flood\n10,1200\n100,2000\n").scenarios
    assert resolve_inputs(scenario).variables[0].marginal().sf([1200, 2000]) == pytest.approx(
        [0.1, 0.01], rel=1e-5
    )


@pytest.mark.parametrize(
    ("study", "old", "new", "words"),
    [
        (MEASURED, "levels.csv", "level.csv", "There is no"),
        (MEASURED, "column: wave", "column: waves", "Did you mean 'wave'"),
        (MEASURED, "unit: m,", "unit: m, mean: 3,", "'mean' is fitted"),
        (MEASURED, "unit: m, distribution: normal", "distribution: gamma, location: 99", "beyond the values"),
        (MEASURED, "data: levels.csv, column: wave,", "mean: 1, std: 1,", "do not come in pairs"),
        (MEASURED, "data: levels.csv, unit", "data: levels.csv, pool: a, unit", "both 'data' and 'pool'"),
        (MEASURED, "data: levels.csv, unit", "pool: a, unit", "no runs to pool"),
        (POOLED, "[v1, v2]", "[v1, v3]", "'v3' is not a response"),
        (POOLED, "[v1, v2]", "[v1]", "do not come in pairs"),
    ],
    ids=lambda text: text[:25],
)
def test_refusal(refusal, study, old, new, words):
    assert words in refusal(study.replace(old, new), levels=LEVELS, runs=RUNS)


def test_a_named_family_on_a_dozen_values_is_still_doubted():
    for count, doubted in ((12, True), (300, False)):
        fit = ranking.rank_families(PAIRS[:count, 0], "normal", tested=False, alone=True)
        found = list(
            fit_findings("level", fit, make_marginal("normal", fit.ranking[0].parameters), is_chosen=True)
        )
        assert any("only 12 values" in one.message for one in found) == doubted


@pytest.mark.parametrize(
    ("keys", "is_bounded"), [("", False), (", yearly: true", False), (", yearly: false", True)]
)
def test_a_column_of_years_rules_out_an_upper_end(load, keys, is_bounded):
    record = format_table(["Year", "x"], list(enumerate(np.linspace(10, 20, 12).tolist(), 1990)))
    study = f"variables: {{x: {{data: x.csv{keys}}}}}\nlimit_states: {{s: {{fails_when: x > 3}}}}"
    (entry,) = resolve_inputs(load(study, x=record).scenarios[0]).variables
    assert (entry.marginal().support[1] < np.inf) == is_bounded


ODD_HEADER = """\
variables:
  head_ratio: {distribution: uniform, lower: 0.1, upper: 0.8, column: H/P}
model: {kind: table, file: runs.csv}
responses: {Cd: {column: Cd}}
surrogate: {method: linear}
limit_states: {capacity: {fails_when: Cd < 0.5}}
reliability: {methods: [form], sobol_indices: false}
"""
RATIOS = format_table(["H/P", "Cd"], [[ratio / 10, 0.7 - ratio / 30] for ratio in range(1, 9)])


def test_a_variable_names_its_column_in_a_table_of_runs(tmp_path, refusal):
    (tmp_path / "runs.csv").write_text(RATIOS)
    (answers,) = answers_of(write_study(tmp_path, ODD_HEADER), tmp_path / "out").values()
    assert pf_of(tmp_path / "out", "form") == pytest.approx(2 / 7, rel=1e-3)
    assert "column_not_matched" not in {finding.code for finding in answers.findings}
    assert "H/P" in refusal(ODD_HEADER.replace("H/P", "H/Q"), runs=RATIOS)
