"""The grammar. Only what is written here can be parsed, and Python never sees the text."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from spillrisk.errors import InputError, nearest_choice
from spillrisk.expressions.lookup import Lookup
from spillrisk.expressions.operations import FUNCTIONS, HYDRAULIC, TINY
from spillrisk.expressions.program import Builder
from spillrisk.expressions.tokens import Token, error_at, tokenize

MAX_NESTING = 50

_PRECEDENCE = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 4),
    **dict.fromkeys(("+", "-"), 5),
    **dict.fromkeys(("*", "/"), 6),
    "**": 8,
}
_NOT, _COMPARISON, _SIGN = 3, 4, 7
_OTHER_NAMES = {
    "ln": "Write log(x)",
    "log10": "Write log(x)/log(10)",
    "pow": "Write x^y",
    "if": "Write where",
}


class TextWithLookups(str):
    """An expression of a study that has lookups. It carries them, so whoever parses it needs nothing else."""

    lookups: Mapping[str, Lookup]


def knowing(text: str, lookups: Mapping[str, Lookup] | None) -> str:
    """Gives the same text, in which these lookups can be called."""
    if not lookups:
        return text
    known = TextWithLookups(text)
    known.lookups = lookups
    return known


class Node(NamedTuple):
    """A parsed part: a quantity, or a truth held as its margin."""

    step: int
    position: int
    is_truth: bool = False
    sides: tuple[tuple[int, str], tuple[int, str]] | None = None


class Parser:
    def __init__(self, text: str) -> None:
        self.builder = Builder()
        self._text = text
        self._lookups = text.lookups if isinstance(text, TextWithLookups) else {}
        self._tokens = tokenize(text)
        self._token = next(self._tokens)
        self._depth = 0
        self._open_wheres = 0

    def parse(self) -> Node:
        if self._token.kind == "end":
            raise InputError("The expression is empty", cure="Write one, such as 'capacity - load'")
        node = self._expression(0)
        if self._token.text == ")":
            raise self._error(self._token, "There is no '(' for the ')'", "Remove it or add the '('")
        self._expect("")
        return node

    def _expression(self, tighter_than: int) -> Node:
        left = self._operand()
        while (precedence := _PRECEDENCE.get(self._token.text, 0)) > tighter_than:
            if precedence == _COMPARISON:
                left = self._comparisons(left)
                continue
            symbol = self._advance().text
            # A power groups to the right, and its exponent may carry a sign.
            right = self._nested(_SIGN) if symbol == "**" else self._expression(precedence)
            is_truth = precedence < _NOT
            check = self._truth if is_truth else self._quantity
            left = Node(self.builder.apply(symbol, check(left), check(right)), left.position, is_truth)
        return left

    def _nested(self, tighter_than: int) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            problem = f"The expression is nested more than {MAX_NESTING} deep"
            raise self._error(self._token, problem, "Split it into several formulas")
        node = self._expression(tighter_than)
        self._depth -= 1
        return node

    def _comparisons(self, first: Node) -> Node:
        """Reads `a < b < c` as `a < b and b < c`."""
        margins, left = [], self._quantity(first)
        while _PRECEDENCE.get(self._token.text) == _COMPARISON:
            token = self._advance()
            if token.text in ("==", "!=") and not self._open_wheres:
                problem = f"'{token.text}' can only be used inside where(...), not"
                raise self._error(token, problem, "Compare with <, <=, > or >=")
            second = self._expression(_COMPARISON)
            right = self._quantity(second)
            margins.append(self._margin(token.text, left, right))
            left_text = self._text[first.position : token.position].strip()
            right_text = self._text[second.position : self._token.position].strip()
            sides, left = ((left, left_text), (right, right_text)), right
        return Node(self.builder.fold("and", margins), first.position, True, None if margins[1:] else sides)

    def _margin(self, symbol: str, left: int, right: int) -> int:
        apply = self.builder.apply
        difference = apply("-", right, left) if symbol[0] == ">" else apply("-", left, right)
        if symbol in ("<", ">"):
            return apply("+", difference, self.builder.number(TINY))
        if symbol in ("<=", ">="):
            return difference
        distance = apply("abs", difference)
        return distance if symbol == "==" else self._opposite(distance)

    def _opposite(self, margin: int) -> int:
        return self.builder.apply("+", self.builder.apply("negate", margin), self.builder.number(TINY))

    def _operand(self) -> Node:
        token = self._advance()
        if token.kind == "number":
            if math.isinf(value := float(token.text)):
                raise self._error(token, "The number is too large", "Keep numbers below 1e308")
            return Node(self.builder.number(value), token.position)
        if token.kind == "name":
            if self._token.text == "(":
                return self._call(token)
            return Node(self.builder.name(token.text), token.position)
        if token.text == "(":
            inner = self._nested(0)
            self._expect(")")
            return inner._replace(position=token.position)
        if token.text in ("+", "-"):
            index = self._quantity(self._nested(_SIGN))
            return Node(self.builder.apply("negate", index) if token.text == "-" else index, token.position)
        if token.text == "not":
            return Node(self._opposite(self._truth(self._nested(_NOT))), token.position, True)
        problem = "The expression ends early" if token.kind == "end" else f"'{token.text}' is out of place"
        raise self._error(token, problem, "Put a number, a name or a bracket there")

    def _call(self, function: Token) -> Node:
        name = function.text
        functions = {**dict.fromkeys(self._lookups, 1), **FUNCTIONS}
        if name not in functions:
            cure = _OTHER_NAMES.get(name) or nearest_choice(name, functions)
            raise self._error(function, f"There is no function '{name[:30]}'", cure)
        self._open_wheres += name == "where"
        arguments: list[Node] = []
        while not arguments or self._token.text == ",":
            self._advance()
            arguments.append(self._nested(0))
        self._expect(")")
        self._open_wheres -= name == "where"
        wanted = functions[name]
        if len(arguments) != (wanted or max(2, len(arguments))):
            usual = {1: "x", 3: "x > 0, value_if_true, value_if_false", None: "a, b, ..."}
            usage = ", ".join(HYDRAULIC.get(name, ())) or usual[wanted]
            raise self._error(
                function, f"'{name}' has the wrong number of arguments", f"Write {name}({usage})"
            )
        first: Callable[[Node], int] = self._truth if name == "where" else self._quantity
        operands = [first(arguments[0]), *map(self._quantity, arguments[1:])]
        if name in self._lookups:
            return Node(self.builder.look_up(self._lookups[name], *operands), function.position)
        index = self.builder.apply(name, *operands) if wanted else self.builder.fold(name, operands)
        return Node(index, function.position)

    def _quantity(self, node: Node) -> int:
        if node.is_truth:
            cure = "Write where(comparison, 1, 0) to use it as a number"
            raise self._error(node, "A number is needed, not the comparison", cure)
        return node.step

    def _truth(self, node: Node) -> int:
        if not node.is_truth:
            raise self._error(node, "A comparison is needed", "Compare it with something, as in 'x <= 0'")
        return node.step

    def _advance(self) -> Token:
        token, self._token = self._token, next(self._tokens, self._token)
        return token

    def _expect(self, text: str) -> None:
        token = self._advance()
        if token.text == text:
            return
        if token.kind == "end":
            raise self._error(token, "A ')' is missing", "Close the bracket")
        if token.text == ",":
            cure = "Write decimals with a point, and no separator between thousands"
            raise self._error(token, "',' is out of place", cure)
        cure = "Write the operator out, as in 2*x, and join comparisons with 'and' or 'or' in lower case"
        raise self._error(token, f"An operator is missing before '{token.text[:30]}'", cure)

    def _error(self, where: Token | Node, problem: str, cure: str) -> InputError:
        return error_at(self._text, where.position, problem, cure)
