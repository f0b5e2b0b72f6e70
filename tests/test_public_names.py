"""The docstrings of the public functions, and the names of classes."""

import ast
import doctest
import inspect
from collections import Counter

import pytest
from support.sizes import size

import spillrisk
from spillrisk.bundled import PACKAGE

FUNCTIONS = [name for name in spillrisk.__all__ if name.islower()]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_lists_its_parameters_and_its_example_holds(name):
    function = getattr(spillrisk, name)
    assert [one for one in inspect.signature(function).parameters if one not in function.__doc__] == []
    (example,) = doctest.DocTestFinder().find(function, globs=vars(inspect.getmodule(function)))
    if name == "run_study" and size(True, False):
        # The example notebook also calls it, so here the example is only compiled.
        assert [compile(one.source, name, "single") for one in example.examples]
        return
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py"))
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_a_program_can_still_give_a_status_to_the_public_results():
    assert spillrisk.Estimate("auto", 0.1, 0.05, 0.2, 1.28, 100, "warning").status == "warning"
    assert spillrisk.TargetValue("crest", 1e-3, 4.0, status="warning").status == "warning"
    assert spillrisk.Estimate("auto", None).status == "failed"
