import math

import numpy as np
import pytest

from spillrisk.errors import InputError
from spillrisk.expressions import check_name, parse_condition, parse_formula


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("-x**2", -9),
        ("2**3**2", 512),
        ("2^-1*4", 2),
        ("10 - x - 2", 5),
        ("12/x/2", 2),
        ("min(x, 5, 1) + max(x, 4)", 5),
        ("where(1 < x <= 3 and not x == 2, 7, 8)", 7),
        ("where(x < 3 or x != 3, 7, 8)", 8),
        ("sin(pi/2) + log(exp(x)) + sqrt(abs(-16))", 8),
        ("1.5e1 \u2212 2\u00d7x", 9),
        ("\u062f\u0628\u06cc + .5", 2.5),
    ],
)
def test_arithmetic(text, value):
    assert parse_formula(text)({"x": 3.0, "\u062f\u0628\u06cc": 2.0}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "open('a')",
        "x.real",
        "x[0]",
        "lambda: 1",
        "x if x else 1",
        "eval(x)",
        "x; 1",
        "y := 1",
        "{x}",
        "x @ x",
        "1j",
    ],
)
def test_nothing_but_the_listed_operations_is_read(text):
    with pytest.raises(InputError):
        parse_formula(text)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "empty"),
        ("x - 1", "needs a comparison"),
        ("x = 1", "cannot assign"),
        ("x == 1", "inside where"),
        ("2x <= 1", "operator is missing before 'x' at character 2"),
        ("sqr(x) < 1", "Did you mean 'sqrt'"),
        ("ln(x) < 1", r"Write log\(x\)"),
        ("min(x) < 1", "wrong number of arguments"),
        ("(x < 1", r"'\)' is missing"),
        ("x < 1)", r"no '\('"),
        ("x < 0,5", "decimals with a point"),
        ("x < 1 and y", "comparison is needed"),
        ("(x < 1) + 1 < 2", "number is needed"),
        ("x < 1e999", "too large"),
        pytest.param("(" * 5000 + "x" + ")" * 5000 + " < 1", "nested", id="brackets"),
        pytest.param("-" * 5000 + "x < 1", "nested", id="signs"),
        pytest.param("x" + "**x" * 5000 + " < 1", "nested", id="powers"),
        pytest.param("x" + " " * 1_000_000 + "< 1", "over the limit", id="length"),
    ],
)
def test_a_mistake_is_told_with_its_cure(text, told):
    with pytest.raises(InputError, match=told):
        parse_condition(text)


def test_huge_and_undefined_values_do_not_raise():
    assert parse_formula("9**9**9**9")({}) == math.inf
    assert np.isnan(parse_formula("sqrt(x) + (-8)**0.5")({"x": np.array([-1.0, 1.0])})).all()


def test_a_long_sum_needs_no_recursion():
    text = " + ".join(f"{i}*x" for i in range(5000))
    assert parse_formula(text)({"x": 2.0}) == 4999 * 5000


def test_one_side_settles_a_system_where_the_other_is_undefined():
    x = {"x": np.array([-1.0, 9.0])}
    assert (parse_condition("x > 0 and sqrt(x) > 2").margin(x) <= 0).tolist() == [False, True]
    assert (parse_condition("x < 0 or sqrt(x) > 5").margin(x) <= 0).tolist() == [True, False]
    assert np.isnan(parse_condition("x > 0 or sqrt(x) > 2").margin(x)[0])


def test_substitution_is_all_at_once():
    swapped = parse_formula("a - 2*b").substitute({"a": parse_formula("b"), "b": parse_formula("a + 1")})
    assert swapped({"a": 1.0, "b": 10.0}) == 6


def test_a_centred_quadratic_keeps_its_digits():
    a, b, c = (f"({name} - 1e9)" for name in "abc")
    text = f"1 + 2*{a} - {a}**2 + 3*{a}*{b} - {a}*{c} + 0.5*{b}**2 - ({b}*{c}*4 - {c}**2) + {a}*{b}*{c}"
    values = {"a": np.array([1e9 + 1]), "b": 1e9 + 2, "c": np.array([1e9 + 3])}
    assert parse_formula(text)(values).tolist() == [1 + 2 - 1 + 6 - 3 + 2 - (24 - 9) + 6]


@pytest.mark.parametrize("name", ["", "2x", "a b", "a-b", "and", "x" * 101])
def test_a_name_that_no_expression_could_use_is_refused(name):
    with pytest.raises(InputError):
        check_name(name)
