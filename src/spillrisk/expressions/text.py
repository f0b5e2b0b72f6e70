"""Writing a part of an expression as text again, for a message."""

from spillrisk.expressions.program import Program

_LONGEST = 60
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "negate": 3, "**": 4, "square": 4}
_TIGHTEST = 5


def step_text(program: Program, index: int) -> str:
    """Gives the step's arithmetic. A long one is cut short."""
    text = _written(program, index, depth=6)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."


def _written(program: Program, index: int, depth: int, at_least: int = 0) -> str:
    step = program[index]
    if not step.operands:
        return step.name or f"{step.number:g}"
    if not depth:
        return "..."
    own, first = _PRECEDENCE.get(step.operation, _TIGHTEST), step.operands[0]

    def part(operand: int, needed: int) -> str:
        return _written(program, operand, depth - 1, needed)

    if own == _TIGHTEST:
        function = step.lookup.name if step.lookup else step.operation
        return f"{function}({', '.join(part(operand, 0) for operand in step.operands)})"
    if step.operation == "negate":
        text = f"-{part(first, own)}"
    elif own == _PRECEDENCE["**"]:
        text = f"{part(first, _TIGHTEST)}^{part(step.operands[1], _TIGHTEST) if step.operands[1:] else 2}"
    else:
        symbol = f" {step.operation} " if own == 1 else step.operation
        text = f"{part(first, own)}{symbol}{part(step.operands[1], own + 1)}"
    return f"({text})" if own < at_least else text
