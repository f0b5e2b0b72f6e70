import numpy as np
import pytest
from support.decks import write_files

from spillrisk import cli
from spillrisk.errors import InputError
from spillrisk.solvers.python_model import load_function
from spillrisk.study.model_kinds.python import read_source


def called(folder, code):
    given = {"a": np.array([1.0, 2.0]), "b": np.array([10.0, 20.0]), "limit": 5.0}
    result = load_function(write_files(folder, {"model.py": code}) / "model.py", "f")(given)
    assert given["a"].tolist() == [1, 2]
    return {name: column.tolist() for name, column in result.items()}


@pytest.mark.parametrize(
    "code",
    [
        "def f(b, a): return {'p': a + b}",
        "def f(a, b, share=1): return {'p': share * (a + b)}",
        "def f(**given): return {'p': given['a'] + given['b']}",
        "def f(given): return {'p': list(given['a'] + given['b'])}",
        "def f(a, b):\n    a += b\n    return {'p': a}",
        "import pandas\ndef f(a, b): return pandas.DataFrame({'p': a + b})",
    ],
)
def test_the_ways_to_write_a_function(tmp_path, code):
    assert called(tmp_path, code) == {"p": [11, 22]}


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def f(a):\n    return a + c", "line 2: NameError"),
        ("import math\ndef f(a):\n    return math.sqrt(a)", "line 3: TypeError.*given arrays"),
        ("import absent_package", "line 1: ModuleNotFoundError"),
        ("def f(a):\n    raise SystemExit(0)", "line 2: SystemExit"),
        ("def f(a, depth): return a", "missing 1 required.*depth"),
        ("def f(a): return a.sum()", "For 2 samples 'f' gave 1 value"),
        ("def f(a): return a * 1j", "complex"),
        ("def f(a): pass", "one number a sample"),
        ("f = 3", "not a callable"),
    ],
)
def test_a_mistake_in_the_function_is_one_message(tmp_path, code, message):
    with pytest.raises(InputError, match=rf"model\.py.*{message}"):
        called(tmp_path, code)


@pytest.mark.parametrize(
    ("reference", "message"),
    [("model.py:presure", "Did you mean 'pressure'"), ("none.py:f", "There is no"), ("bad.py:f", "line 1")],
)
def test_a_wrong_reference_is_found_without_running_the_code(tmp_path, reference, message):
    write_files(tmp_path, {"model.py": "def pressure(a): return a", "bad.py": "def f(:"})
    with pytest.raises(InputError, match=message):
        read_source(tmp_path, reference)


def test_a_function_is_run_once_a_point_and_never_by_check(study):
    study.content["model"] = {"kind": "python", "function": "model.py:pressure"}
    study.content["responses"] = {"p": {"column": "p"}}
    study.change()
    code = (
        "from sums import total\nopen(%r, 'a').write('start x\\n')\ndef pressure(a, b): return total(a, b)\n"
    )
    study.write("model.py", code % str(study.folder / "calls"))
    study.write("sums.py", "def total(a, b): return a + b\n")
    assert cli.main(["check", str(study.path)]) == 0
    assert not study.calls()
    study.advance()
    study.advance()
    study.assert_all_done(4)
    assert study.calls() == {"x": 4}
    before = set(study.run_ids())
    study.write("sums.py", "def total(a, b): return a - b  # changed\n")
    study.advance("render")
    assert not before & set(study.run_ids())
