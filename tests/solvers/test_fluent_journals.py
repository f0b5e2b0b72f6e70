import ast
import keyword
import re
import shutil
from importlib import metadata

import pytest
from support.decks import DARIAN_STATIONS, HARAZ_STATIONS, render

from spillrisk.bundled import templates_folder
from spillrisk.errors import InputError
from spillrisk.solvers.fluent import END_MARKER

PIPE = {"velocity": 1.15, "closure_time": (14.5, "ms"), "inlet_pressure": (3.022, "bar")}
JOURNALS = ("run.jou", "resume.jou")
PIPE_PROBES = {"probes": {"valve": [9.5, 0, 0], "tee": [5, 0.25, 0]}}


@pytest.fixture(scope="module")
def journals():
    decks = {
        "morning_glory": render(
            "fluent/morning_glory",
            HARAZ_STATIONS,
            inlet_velocity=0.1234567890123456,
            roughness=(2.5, "mm"),
            density=(0.9965, "g/cm^3"),
        ),
        "chute": render("fluent/chute", DARIAN_STATIONS, discharge=(1000, "ft^3/s"), roughness=0.002),
        "pipe": render("fluent/pipe", settings=PIPE_PROBES, **PIPE),
    }
    return {
        name: [line for line in deck.written["run.jou"].splitlines() if line and line[0] != ";"]
        for name, deck in decks.items()
    }


def chute(template="fluent/chute", settings=None, **more):
    return render(template, settings=settings, discharge=900, roughness=0.002, **more).written


def commands_of(menu, path=""):
    for entry in (node for node in menu.body if isinstance(node, ast.ClassDef)):
        if entry.bases[0].id == "TUIMethod":
            yield f"{path}/{entry.name}"
        else:
            yield from commands_of(entry, f"{path}/{entry.name}")


@pytest.fixture(scope="module", params=["v242", "v271"])
def tui(request):
    """Every command of one Fluent release. The package is read, not imported."""
    try:
        package = metadata.distribution("ansys-fluent-core")
    except metadata.PackageNotFoundError:
        pytest.skip("pip install --no-deps ansys-fluent-core==0.43.0")
    source = package.locate_file(f"ansys/fluent/core/generated/{request.param}/solver/tui.py").read_bytes()
    (menu,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == "main_menu")
    # Later trees leave out /exit, which PyFluent replaces with a method of its own.
    return {*commands_of(menu), "/exit"}


def in_python(path):
    words = path.replace("-", "_").replace("?", "").split("/")
    return "/".join(word + "_" * keyword.iskeyword(word) for word in words)


def test_every_command_is_in_fluents_own_tree(journals, tui):
    others = [chute(settings={"tui_version": "22.2", "data_file": "a.dat"}), chute(initial_level=3)]
    text = "\n".join(["\n".join(lines) for lines in journals.values()] + [deck["run.jou"] for deck in others])
    paths = set(re.findall(r'(?m)(?:^|(?<=#f ")|(?<=append "))/[\w/-]+', text + others[0]["resume.jou"]))
    assert len(paths) > 15
    assert {path for path in paths if in_python(path) not in tui} == set()
    assert in_python("/solve/set/time-stepp") not in tui


@pytest.mark.parametrize("name", ["morning_glory", "chute", "pipe"])
def test_a_journal_is_safe_in_batch(journals, name):
    lines = journals[name]
    assert lines[:2] == ["/file/set-batch-options no yes no", '/file/read-case "base.cas.h5"']
    assert lines[2] == "/define/set-unit-system si"
    assert lines[-2:] == [f'(display "\\n{END_MARKER}\\n")', "/exit yes"]
    order = [
        "point-surface",
        "report-files/add",
        "auto-save",
        "fixed-user-specified yes",
        "set/time-step",
        "dual-time-iterate",
        "write-case-data",
        "wall.csv",
    ]
    positions = [next(n for n, line in enumerate(lines) if word in line) for word in order]
    assert positions == sorted(positions)
    probes = [line.split()[1] for line in lines if "point-surface" in line]
    assert lines[-3].startswith(f'/file/export/ascii "wall.csv" {" ".join(probes)} () yes pressure')
    assert f"report-defs {' '.join('p-' + probe for probe in probes)} ()" in lines[positions[1]]


def test_a_journal_names_a_version_of_the_commands_only_if_the_study_does():
    assert "set-tui-version" not in chute()["run.jou"]
    assert '\n/file/set-tui-version "21.2"\n' in chute(settings={"tui_version": 21.2})["run.jou"]


def test_the_flow_starts_from_a_data_file_or_a_water_level(tmp_path):
    shutil.copytree(templates_folder() / "fluent/chute", tmp_path, dirs_exist_ok=True)
    (tmp_path / "base.dat.h5").write_text("a developed flow")
    from_data = chute(tmp_path)["run.jou"]
    assert """/file/read-data "base.dat.h5"\n(rpsetvar 'flow-time 0)""" in from_data
    assert "initialize" not in from_data
    lines = chute(tmp_path, initial_level=(10, "ft"))["run.jou"].splitlines()
    register, patch = lines[lines.index("/solve/initialize/initialize-flow") + 1 :][:2]
    assert float(register.split()[-3]) == pytest.approx(3.048)
    assert patch == "/solve/patch water () under_water () mp 1"
    with pytest.raises(InputError, match="not from both"):
        chute(settings={"data_file": "a.dat"}, initial_level=3)


@pytest.mark.parametrize("template", ["chute", "pipe"])
def test_the_second_journal_reads_the_last_save_and_takes_the_steps_that_are_left(template):
    given = {"discharge": 9, "roughness": 0, "end_time": 2, "time_step": 0.01} | PIPE
    first, second = map(render(f"fluent/{template}", settings=PIPE_PROBES, **given).written.get, JOURNALS)
    assert "/file/auto-save/data-frequency 2\n" in first
    assert "initialize" not in second
    assert second.index('read-data "last.dat.h5"') < second.index("(- 200 (rpgetvar 'time-step))")
    assert expressions(second.splitlines()) == expressions(first.splitlines())
    assert second.splitlines()[-4:] == first.splitlines()[-4:]


def test_without_probes_the_export_is_every_wall():
    journal = chute()["run.jou"]
    assert "(get-threads-of-type 'wall)" in journal
    assert '"/file/export/ascii wall.csv " walls "() yes pressure' in journal
    assert all(line.count("(") == line.count(")") for line in journal.splitlines())


def expressions(lines):
    found = re.findall(r'edit "(\w+)" definition "(\S+) \[(\S+)\]" q\n', "\n".join(lines))
    return {name: (float(value), unit) for name, value, unit in found}


def test_inputs_become_named_expressions_in_si(journals):
    assert expressions(journals["morning_glory"]) == {
        "v_inlet": (0.1234567890123456, "m/s"),
        "wall_ks": (0.0025, "m"),
        "rho_water": (pytest.approx(996.5, rel=1e-14), "kg/m^3"),
        "rho_air": (1.2, "kg/m^3"),
    }
    assert expressions(journals["chute"])["q_inlet"] == (pytest.approx(1000 * 0.3048**3, rel=1e-14), "m^3/s")
    assert expressions(journals["pipe"]) == {
        "p_inlet": (pytest.approx(302200), "Pa"),
        "v_valve": (1.15, "m/s"),
    }


def test_the_morning_glory_runs_for_850_seconds_with_46_probes(journals):
    lines = journals["morning_glory"]
    assert {"/solve/set/time-step 0.01", "/solve/dual-time-iterate 85000 20"} <= set(lines)
    assert sum("point-surface" in line for line in lines) == 46
    assert "/surface/point-surface elbow90_roof 12.5 0.0 7.45" in [
        re.sub(r"12\.[45]\d+", "12.5", s) for s in lines
    ]


@pytest.mark.parametrize(("time", "speed"), [(0, 1.15), (0.0029, 0.92), (0.0145, 0), (1, 0)])
def test_the_valve_closes_evenly(journals, time, speed):
    (law,) = re.findall(r'definition "(IF.*)" q', "\n".join(journals["pipe"]))
    names = {"Time": time, "IF": lambda test, then, otherwise: then if test else otherwise}
    assert eval(re.sub(r"\[.*?\]", "", law), names) == pytest.approx(speed)


@pytest.mark.parametrize(
    "settings",
    [{"probes": {"two words": [0, 0, 0]}}, {"probes": {"a": "0 0 0"}}, PIPE_PROBES | {"case_file": 'a" b'}],
)
def test_text_that_would_shift_the_answers_is_refused(settings):
    with pytest.raises(InputError, match=r"is not allowed in the deck|not a list of numbers"):
        render("fluent/pipe", settings=settings, **PIPE)
