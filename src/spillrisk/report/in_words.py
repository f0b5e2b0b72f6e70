"""A response and a failure condition in words, with their units."""

import ast
from collections.abc import Sequence

from spillrisk.expressions import parse_condition
from spillrisk.harvest.spec import MEASURED, Reading
from spillrisk.report.blocks import number, with_unit
from spillrisk.study.scenario import Scenario
from spillrisk.wording import listed

_LONGEST_FORMULA = 300
_COMPARISONS = {ast.Gt: "exceeds", ast.GtE: "is at least", ast.Lt: "is below", ast.LtE: "is at most"}
_OPERATIONS = {ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Div: "divided by"}
_FUNCTIONS = {"min": "the lowest of", "max": "the highest of", "abs": "the size of"}
_INCIPIENT = {"incipient_offset": "an offset", "incipient_bump": "a bump"}
_REDUCTIONS = {"min": "lowest", "max": "highest", "mean": "mean", "last": "last"}
_SI_UNITS = MEASURED | {"gauge_pressure": "Pa", "absolute_pressure": "Pa"}


def unit_of(scenario: Scenario, name: str) -> str:
    if not (entry := scenario.entry_of.get(name)):
        return scenario.units.get(name, "")
    response = scenario.study.responses[entry]
    return response.unit or _SI_UNITS.get(getattr(response, "quantity", None) or "", "")


def reading_in_words(response: Reading) -> str:
    """Says what the study does to get a response from a run."""
    parts = [_quantity(response) if response.quantity else _reduced(response, f"'{response.column}'")]
    if response.at is not None:
        parts.append(f"at {_place(response.at)}")
    if response.zones:
        parts.append(f"on {listed(list(map(repr, response.zones)))}")
    if response.direction:
        parts.append(f"in the direction {_vector(response.direction)}")
    parts += [f"for {axis} [m] {_range(*ends)}" for axis, ends in response.region.items()]
    if response.field:
        parts.append("at every point of the wall")
    if response.screen:
        parts.append(f"at the {response.screen} most critical points")
    if isinstance(response.window, tuple):
        parts.append(f"for times {_range(*response.window)}")
    elif response.window:
        parts.append("at the last time" if response.window == "last" else "after the start-up")
    text = " ".join(parts)
    if response.takes_stream:
        text += ", with the mean speed of the water over each point"
    elif response.speed_at is not None:
        text += f", with the speed at {_place(response.speed_at)}"
    elif response.speed:
        text += f", with the speed {response.speed}"
    return f"T{text[1:]}."


def _quantity(reading: Reading) -> str:
    return _reduced(reading, str(reading.quantity).replace("_", " "))


def _reduced(reading: Reading, what: str) -> str:
    if reading.reduce == "std":
        return f"the standard deviation of the {what}"
    if reading.reduce == "quantile":
        return f"the {100 * (reading.probability or 0):g}\u00a0% quantile of the {what}"
    return " ".join(filter(None, ["the", _REDUCTIONS.get(reading.reduce or ""), what]))


def _vector(values: Sequence[float]) -> str:
    return f"({', '.join(f'{value:g}' for value in values)})"


def _place(at: Sequence[float] | str) -> str:
    return repr(at) if isinstance(at, str) else f"{_vector(at)}\u00a0m"


def _range(low: float | None, high: float | None) -> str:
    ends = [f"{word} {end:g}" for word, end in (("from", low), ("up to", high)) if end is not None]
    return " ".join(ends) or "without bounds"


def failure_in_words(scenario: Scenario, limit_state: str) -> str:
    """Says in words when a limit state fails. A part that words would make unclear is called a formula in its names."""
    text = scenario.study.limit_states[limit_state].fails_when
    try:
        if len(text) <= _LONGEST_FORMULA:
            tree = ast.parse(text.replace("^", "**").strip(), mode="eval")
            return _Wording(scenario).condition(tree.body)
    except (SyntaxError, KeyError):
        pass  # A study may write what Python cannot read, such as a variable called `yield`.
    return f"a condition on {listed(sorted(parse_condition(text).names))} holds"


class _Wording:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def condition(self, node: ast.expr, *, nested: bool = False) -> str:
        if isinstance(node, ast.BoolOp):
            word = ", and " if isinstance(node.op, ast.And) else ", or "
            text = word.join(self.condition(part, nested=True) for part in node.values)
            return f"({text})" if nested else text
        if not isinstance(node, ast.Compare) or len(node.ops) > 1:
            return f"a condition on {self._names(node)} holds"
        left, right = node.left, node.comparators[0]
        verb = _COMPARISONS[type(node.ops[0])]
        return f"{self._term(left, self._unit(right))} {verb} {self._term(right, self._unit(left))}"

    def _unit(self, node: ast.expr) -> str:
        """Gives the unit that a number has if it is compared with this."""
        if isinstance(node, ast.Name):
            return unit_of(self._scenario, node.id)
        parts: list[ast.expr] = []
        if isinstance(node, ast.BinOp) and _is_sum(node):
            parts = [node.left, node.right]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in _FUNCTIONS:
            parts = node.args
        units = set(map(self._unit, parts))
        return units.pop() if len(units) == 1 else ""

    def _term(self, node: ast.expr, unit: str = "") -> str:
        if isinstance(node, ast.Name):
            return self._name(node.id)
        if isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant):
            return _amount(float(ast.unparse(node)), unit)
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATIONS and _needs_no_brackets(node):
            return f"{self._term(node.left)} {_OPERATIONS[type(node.op)]} {self._term(node.right)}"
        if isinstance(node, ast.Call):
            function = ast.unparse(node.func)
            if function in _INCIPIENT:
                return f"the index at which {_INCIPIENT[function]} cavitates"
            if all(isinstance(one, ast.Name) for one in node.args):
                if function in _FUNCTIONS:
                    names = [self._scenario.label_of(ast.unparse(one)) for one in node.args]
                    return f"{_FUNCTIONS[function]} {listed(names)}"
                if function in self._scenario.document.lookups:
                    return f"{function} at {self._term(node.args[0])}"
        return f"a formula in {names_used}" if (names_used := self._names(node)) else ast.unparse(node)

    def _names(self, node: ast.expr) -> str:
        known = self._scenario.units.keys() | self._scenario.entry_of.keys()
        found = (one.id for one in ast.walk(node) if isinstance(one, ast.Name) and one.id in known)
        return listed(list(map(self._scenario.label_of, dict.fromkeys(found))))

    def _name(self, name: str) -> str:
        scenario = self._scenario
        label, unit = scenario.label_of(name), unit_of(scenario, name)
        if name in scenario.constants:
            return f"{label} ({_amount(scenario.constants[name], unit)})"
        reading = scenario.readings.get(scenario.entry_of.get(name, ""))
        if reading and reading.quantity:
            label = f"{_quantity(reading)} '{name}'" if label == name else label
        return with_unit(label, unit) + (" at any point" if reading and reading.field else "")


def _amount(value: float, unit: str) -> str:
    return number(value, 6).replace("-", "\u2212") + (f"\u00a0{unit}" if unit not in ("", "-") else "")


def _is_sum(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def _needs_no_brackets(node: ast.BinOp) -> bool:
    if _is_sum(node):
        return not _is_sum(node.right)
    return not _is_sum(node.left) and not isinstance(node.right, ast.BinOp)
