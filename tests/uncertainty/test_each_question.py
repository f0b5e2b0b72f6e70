"""Every question has the errors and the checks of the inputs at which it fails. Truths are closed forms."""

import meshio
import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri
from support.in_process import answers_of
from support.questions import answered, normal
from support.studies import rows_of
from support.walls import ReferenceWall, map_of

from spillrisk import define_problem
from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.reliability import Estimate, Settings, analyse
from spillrisk.results.summary import summary_of
from spillrisk.uncertainty.answering import ask
from spillrisk.uncertainty.effect import Effect, even_normals
from spillrisk.uncertainty.lives import life_estimate
from spillrisk.uncertainty.question import Question, Remedy, Source

STANDARD, YEARLY = normal(0, 1), normal(0, 1, yearly=True)
RUNS = {"design": {"method": "lhs", "runs": 35}}
SCORES = np.linspace(-8, 8, 4001)
CHANCES = stats.norm.pdf(SCORES) / stats.norm.pdf(SCORES).sum()


def detail(found, quantity, **wanted):
    """The value, the two ends and the status."""
    numbers = [found.detail(quantity + end, **wanted) for end in ("", "_low", "_high")]
    return *numbers, found.row("details", quantity=quantity, **wanted)["status"]


def printed(found):
    return " ".join(summary_of({"base": found.answers}, {}).lines)


def record(name, values):
    return {"record.csv": f"{name}\n" + "\n".join(map(str, values)) + "\n"}


def normal_posterior(values, count=20_000):
    """Means and standard deviations under the usual flat prior."""
    rng, n = np.random.default_rng(0), len(values)
    std = np.std(values, ddof=1) * np.sqrt((n - 1) / rng.chisquare(n - 1, count))
    return np.mean(values) + std * rng.standard_normal(count) / n**0.5, std


def test_a_life_has_the_error_of_a_record_that_hardly_matters_in_one_year(tmp_path):
    floods = stats.zscore(np.random.default_rng(2).standard_normal(30), ddof=1)
    study = {
        "variables": {"q": {"data": "record.csv", "distribution": "normal", "yearly": True}, "r": STANDARD},
        "limit_states": {"f": {"fails_when": "r <= -2 or q >= 2.8", "life": 50}},
    }
    pf, low, high, status = detail(answered(tmp_path, study, record("q", floods)), "life_pf")
    mean, std = normal_posterior(floods)
    lives = 1 - ndtr(2) * ndtr((2.8 - mean) / std) ** 50
    assert (pf, status) == (pytest.approx(1 - ndtr(2) * ndtr(2.8) ** 50, rel=0.15), "ok")
    assert [low, high] == pytest.approx(np.quantile(lives, [0.02, 0.98]), rel=0.3)


@pytest.mark.parametrize("seed", [2, 4, 10])
def test_a_life_finds_a_way_to_fail_that_is_rare_in_one_year(seed):
    flood = {"distribution": "gumbel", "location": 400, "scale": 90}
    problem = define_problem({"q": flood, "r": normal(10, 1)}, "r <= 7 or q >= 1400")
    found = ask(Question(problem, yearly=frozenset("q")).over(100), Settings(seed=seed)).estimate
    assert found.pf == pytest.approx(1 - ndtr(3) * stats.gumbel_r.cdf(1400, 400, 90) ** 100, rel=0.08)
    assert found.high < 1.25 * found.low


def test_a_life_calls_the_model_little_more_than_a_year_does_and_reports_progress():
    calls, told = [], []

    def model(values):
        calls.append(len(values["q"]))
        return {"y": 0.8 * values["q"] + 0.6 * values["s"]}

    problem = define_problem({"q": STANDARD, "s": STANDARD}, "y > 3", model=model)
    settings = Settings(progress=lambda method, done, planned: told.append(method))
    annual = analyse(problem, (), settings).auto
    of_a_year = sum(calls)
    found = life_estimate(Question(problem, yearly=frozenset("q"), years=50), annual, settings)
    assert found.low < CHANCES @ (1 - ndtr((3 - 0.6 * SCORES) / 0.8) ** 50) < found.high
    assert sum(calls) - of_a_year < 2 * of_a_year
    assert "life" in told


def test_a_life_counts_the_floods_at_which_the_solver_failed(tmp_path):
    study = RUNS | {
        "variables": {"a": YEARLY, "b": STANDARD},
        "responses": {"y": {"formula": "a + b + 0*sqrt(1.91 - a)"}},
        "limit_states": {"f": {"fails_when": "y >= 2", "life": 50}},
    }
    found = answered(tmp_path, study)
    _, low, high, status = detail(found, "life_pf")
    assert low < CHANCES @ (1 - ndtr(2 - SCORES) ** 50)
    assert CHANCES @ (1 - ndtr(np.minimum(1.91, 2 - SCORES)) ** 50) < high
    assert (found.row()["status"], status) == ("ok", "warning")


def test_a_long_life_beyond_the_runs_warns_and_a_short_one_does_not(tmp_path):
    states = {f"of {years}": {"fails_when": "y >= 1.5", "life": years} for years in (5, 100)}
    study = RUNS | {
        "variables": {"a": YEARLY, "b": STANDARD},
        "responses": {"y": {"formula": "b + 0.3*a + 3*max(a - 2.7, 0)"}},
        "limit_states": states,
    }
    found = answered(tmp_path, study)
    assert [detail(found, "life_pf", subject=name)[3] for name in states] == ["ok", "warning"]
    assert {row["status"] for row in found.rows("reliability")} == {"ok"}
    assert [row["subject"] for row in found.rows("findings", severity="warning")] == ["of 100"]
    assert found.codes("warning") == {"extrapolation"}


def test_a_life_names_what_it_holds_and_asks_about_a_held_state(tmp_path):
    gates = {"distribution": "discrete", "values": [3, 2], "probabilities": [0.9, 0.1]}
    study = {
        "variables": {"q": YEARLY, "held": gates, "meant": gates | {"yearly": False}, "unused": STANDARD},
        "limit_states": {name: {"fails_when": f"q > {name}", "life": 20} for name in ("held", "meant")},
    }
    found = answered(tmp_path, study)
    exact = pytest.approx(1 - 0.9 * ndtr(3) ** 20 - 0.1 * ndtr(2) ** 20, rel=0.05)
    assert detail(found, "life_pf", subject="held")[::3] == (exact, "warning")
    assert detail(found, "life_pf", subject="meant")[::3] == (exact, "ok")
    assert [row["subject"] for row in found.rows("findings", code="state_held_for_life")] == ["held"]
    assert "Drawn anew each year: q. Held for the whole life: meant." in printed(found)


def test_an_almost_certain_life_is_written_as_a_bound(tmp_path):
    study = {"variables": {"q": YEARLY}, "limit_states": {"f": {"fails_when": "q > 0.5", "life": 50}}}
    assert "is > 0.999 in 50 years" in printed(answered(tmp_path, study))


def test_a_target_has_the_checks_of_its_own_value(tmp_path):
    def state(pf):
        return {"fails_when": "y >= L", "target": {"constant": "L", "pf": pf, "between": [0, 12]}}

    study = RUNS | {
        "variables": {"a": STANDARD, "b": STANDARD},
        "constants": {"L": 1.5},
        "responses": {"y": {"formula": "a + 0.3*b + 2*max(a - 2.8, 0)"}},
        "limit_states": {"far": state(1e-5), "near": state(0.1)},
    }
    found = answered(tmp_path, study)
    _, low, high, status = detail(found, "target", subject="near")
    assert low < stats.norm.isf(0.1, scale=1.09**0.5) < high and status == "ok"
    assert (detail(found, "target", subject="far")[3], found.row(limit_state="far")["status"]) == (
        "warning",
        "ok",
    )
    assert "At the target" in found.rows("findings", code="extrapolation", subject="far")[0]["message"]


def test_a_second_hot_spot_has_the_error_of_the_record_that_it_depends_on(tmp_path):
    values = stats.zscore(np.random.default_rng(5).standard_normal(20), ddof=1)
    wall = ReferenceWall(
        "spots", {"a": STANDARD, "b": STANDARD}, [0, 1, 2], [0, 0, 1], "(1 - x)*(1.3 - a) + x*(2.8 - b)", 0.0
    )
    variables = {"a": STANDARD, "b": {"data": "record.csv", "distribution": "normal"}}
    study = wall.write(tmp_path, 30, variables=variables, reliability={"methods": []})
    (tmp_path / "record.csv").write_text(record("b", values)["record.csv"])
    answers_of(study, tmp_path / "out")
    found, (mean, std) = map_of(tmp_path / "out"), normal_posterior(values)
    low, high = np.quantile(ndtr((mean - 2.8) / std), [0.02, 0.98])
    assert found["pf_low"][1] < 2 * low and 0.8 * high < found["pf_high"][1] < 3 * high
    assert found["pf_low"][0] < ndtr(-1.3) < found["pf_high"][0] < 2 * found["pf_low"][0]
    # The second spot fails only where b lies beyond the runs.
    assert meshio.read(tmp_path / "out/maps/anywhere.vtu").point_data["beyond_runs"].tolist() == [0, 1]
    assert rows_of(tmp_path / "out/maps/anywhere.csv")[1]["status"] == "warning"


def test_a_measured_bias_is_applied_and_the_mean_covers_its_error(tmp_path):
    errors = {
        "share": {"bias": "10 %", "std": "0.4 %"},
        "added": {"bias": -0.25, "std": 0.1},
        "unknown": "10 %",
    }
    study = {
        "variables": {"q": normal(3, 0.25)},
        "responses": {name: {"formula": "q", "model_error": error} for name, error in errors.items()},
        "limit_states": {
            name: {"fails_when": f"{name} > {3.25 if name == 'added' else 4}"} for name in errors
        },
        "reliability": {"methods": ["form"]},
    }
    found = answered(tmp_path, study)
    for method in ("auto", "form"):
        pf = found.row(limit_state="share", method=method)["pf"]
        assert pf == pytest.approx(ndtr((3 - 4 / 1.1) / 0.25), rel=0.05)
    added, unknown = (found.row(limit_state=name) for name in ("added", "unknown"))
    assert added["pf"] == pytest.approx(ndtr(-2), rel=0.05)
    assert float(added["mean_pf"]) == pytest.approx(ndtr(-0.5 / np.hypot(0.25, 0.1)), rel=0.1)
    mean = CHANCES @ ndtr((3 - 4 / (1 + 0.1 * SCORES)) / 0.25)
    assert float(unknown["mean_pf"]) == pytest.approx(mean, rel=0.15)
    assert "unknown: the mean over all covered errors is" in printed(found)
    assert "share: the mean" not in printed(found)


def test_an_adaptive_design_aims_at_the_corrected_limit_state(tmp_path):
    study = {
        "variables": {"a": STANDARD},
        "design": {"method": "adaptive", "runs": 20},
        "responses": {"y": {"formula": "a + 0.3*sin(2*a)", "model_error": {"bias": 5, "std": 0}}},
        "limit_states": {"f": {"fails_when": "y > 5 + 3.14159"}},
    }
    row = answered(tmp_path, study).row()
    assert (row["pf"], row["status"]) == (pytest.approx(ndtr(-np.pi), rel=0.1), "ok")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        ({"bias": "10 %"}, "has no 'std'"),
        ({"bais": 1, "std": 1}, "'bais' is not a key"),
        ({"bias": "high", "std": 1}, "'high' is not a bias"),
        ({"bias": "-100 %", "std": 1}, "leaves nothing"),
        ({"bias": 1, "std": -1}, "not a standard deviation"),
    ],
)
def test_a_model_error_that_cannot_be_read_is_refused(tmp_path, error, message):
    study = {"variables": {"q": STANDARD}, "responses": {"y": {"formula": "q", "model_error": error}}}
    with pytest.raises(InputError, match=message):
        answered(tmp_path, study)


def test_damage_classes_have_the_interval_of_the_model_error(tmp_path):
    study = {
        "variables": {"s": normal(0.25, 0.05)},
        "responses": {"sigma": {"formula": "s", "model_error": 0.01}},
        "limit_states": {"f": {"fails_when": "sigma <= 0.22", "damage_classes": "usbr"}},
    }
    found, shifts = answered(tmp_path, study), np.array([0, -0.41, 0.41])
    damaged, major = ndtr(shifts - 1), ndtr(shifts - 3)
    for name, exact in (("none", 1 - damaged[[0, 2, 1]]), ("minor", damaged - major), ("major", major)):
        assert detail(found, "damage_class", of=name) == (*(pytest.approx(p, rel=0.25) for p in exact), "ok")


def test_the_advice_is_another_surrogate_where_the_form_is_wrong_and_none_where_it_is_narrow(tmp_path):
    study = RUNS | {
        "variables": {"speed": {"distribution": "uniform", "lower": 8, "upper": 32}},
        "responses": {"sigma": {"formula": "220 / speed^2"}, "load": {"formula": "2 * speed"}},
        "surrogate": {"method": "linear"},
        "limit_states": {"curved": {"fails_when": "sigma <= 0.225"}, "straight": {"fails_when": "load > 50"}},
    }
    states = answered(tmp_path, study).answers.states
    assert (states["curved"].budget.action.text, states["curved"].budget.action.high) == (
        "another form of surrogate",
        None,
    )
    assert states["straight"].budget.action is None


def test_the_advice_is_a_finer_mesh_where_the_meshes_do_not_converge(tmp_path):
    sizes = {"coarse": 1.0, "medium": 0.6, "fine": 0.36}
    study = {
        "variables": {"a": STANDARD},
        "constants": {"h": 1.0},
        "design": {"method": "lhs"},
        "levels": {
            name: {"constants": {"h": size}, "cell_size": size, "runs": runs}
            for (name, size), runs in zip(sizes.items(), (12, 5, 4), strict=True)
        },
        "responses": {"y": {"formula": "a - 0.6*log(h)"}},
        "limit_states": {"f": {"fails_when": "y > 2"}},
    }
    assert "What narrows it most: a finer mesh" in printed(answered(tmp_path, study))


def test_several_correlated_variables_can_be_held():
    pairs = [["a", "b", 0.5], ["a", "c", 0.6], ["b", "c", 0.2]]
    problem = define_problem(dict.fromkeys("abc", STANDARD), "c > t", constants={"t": 0}, correlation=pairs)
    slopes = np.linalg.solve([[1, 0.5], [0.5, 1]], [0.6, 0.2])
    exact = ndtr((slopes @ [1, -1] - 2) / np.sqrt(1 - slopes @ [0.6, 0.2]))
    found = ask(Question(problem).at(a=1, b=-1, t=2), Settings()).estimate
    assert found.pf == pytest.approx(exact, rel=0.06)


class Offset(Source):
    """All that a new source needs."""

    name, label = "offset", "an offset"

    @classmethod
    def of(cls, data):
        return cls()

    def covers(self, question):
        return "y" in question.condition.names

    def effect(self, question, sample, rng):
        return Effect(shifts={"y": 0.2 * even_normals(self.generator(question.seed))})

    def remedy(self, question, interval):
        return Remedy("a better gauge", 0.5)


def assert_near(found, exact):
    """Each end is moved outwards by the error of a sample of 2,000 points."""
    assert ndtri(found) == pytest.approx(ndtri(exact), abs=0.17)


def test_a_source_in_the_list_reaches_every_answer(tmp_path, monkeypatch):
    monkeypatch.setattr("spillrisk.analysis.problems.SOURCES", (Offset,))
    target = {"constant": "L", "pf": 0.1, "between": [0, 5]}
    state = {"fails_when": "y > L", "sweep": {"L": [1]}, "given": {"b": [1]}, "target": target, "life": 10}
    study = {
        "variables": {"a": YEARLY, "b": STANDARD},
        "constants": {"L": 2},
        "design": {"method": "lhs", "runs": 10},
        "responses": {"y": {"formula": "0.6*a + 0.8*b"}},
        "limit_states": {"f": state},
    }
    found, ends = answered(tmp_path, study), np.array([-0.41, 0.41])
    for table, exact in (
        ("reliability", ndtr(ends - 2)),
        ("curves", ndtr(ends - 1)),
        ("fragility", ndtr((ends - 1.2) / 0.6)),
    ):
        assert_near([found.row(table)[end] for end in ("pf_low", "pf_high")], exact)
    lives = [CHANCES @ (1 - ndtr((2 - end - 0.8 * SCORES) / 0.6) ** 10) for end in ends]
    assert_near(detail(found, "life_pf")[1:3], lives)
    assert detail(found, "target")[1:3] == pytest.approx(stats.norm.isf(0.1) + ends, abs=0.1)
    assert_near(found.source("offset"), ndtr(ends - 2))
    assert "from sampling and an offset" in printed(found) and "a better gauge" in printed(found)


def test_the_status_follows_from_the_findings():
    remark, warning = (Finding(severity, "unsettled", "f", "") for severity in ("info", "warning"))
    estimates = [Estimate("auto", 0.1, findings=(one,)) for one in (remark, warning)]
    assert [one.status for one in (*estimates, Estimate("auto", None))] == ["ok", "warning", "failed"]


def test_failing_anywhere_is_at_least_as_likely_as_failing_at_some_points(tmp_path):
    wall = ReferenceWall(
        "ends", {"a": STANDARD, "b": STANDARD}, [0, 1, 2], [0, 0, 1], "1.5 - a*(1 - x) - b*x", 0.0
    )
    keys = {
        "responses": {"wall": {"column": "sigma", "field": True}, "s": {"column": "sigma", "screen": 2}},
        "limit_states": {
            "anywhere": {"fails_when": "wall <= limit", "sweep": {"limit": [-0.5, 0.5]}},
            "either": {"fails_when": "min(s_1, s_2) <= limit", "sweep": {"limit": [-0.5, 0.5]}},
            "other": {"fails_when": "s_1 - 2 <= limit"},
        },
        # A plane cannot follow the kink in the wall's lowest value, and gives it too low a pf.
        "surrogate": {"method": "linear"},
        "reliability": {"methods": []},
    }
    states = answers_of(wall.write(tmp_path, 20, **keys), tmp_path / "out")["base"].states
    for name in ("anywhere", "either"):
        analysis = states[name].analysis
        found = [one.pf for one in (analysis.auto, *analysis.curves[0].estimates)]
        assert found == pytest.approx(1 - ndtr(np.array([1.5, 2, 1])) ** 2, rel=0.06)
