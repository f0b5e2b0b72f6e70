"""Turning a case's own script into one that continues a run: the same, without the steps before the solver."""

import re
from collections.abc import Iterator

_START = r"(?:^|[;&|({]|\b(?:then|do|else)\s)\s*"
_OPENS = re.compile(rf"{_START}(?:if|for|while|until|case)\s|(?:^|[\s)])\{{(?=\s|$)")
_CLOSES = re.compile(r"(?:^|;)\s*(?:(?:fi|done|esac)\b|\})")
_SETTING = r"(?:cd|set|\.|source|export|unset|module|ml|spack|ulimit|umask|trap)\s"
_ASSIGNMENT = r"""\w+=(?:"[^"]*"|'[^']*'|\$\(.*\)|`.*`|\S*)$"""
_FUNCTION = r"(?:function\s+\w+|\w+\s*\(\))"
_IN_OTHER_FOLDER = r"""\(\s*cd\s+["']?(\./)?\w"""
_NOT_SOLVERS = r"potentialFoam|paraFoam|\w+ToFoam"


def resumed_script(text: str, solver: str, after_solver: str) -> str | None:
    """Gives the script that continues the run, with one more line after the solver's.

    None if the script is not a plain list of steps with one call of one solver. A guess could mesh again,
    or leave out a step.
    """
    statements = list(statements_of(text))
    solving = _solving(statements, solver)
    if len(solving) != 1:
        return None
    before, call, after = statements[: solving[0]], statements[solving[0]], statements[solving[0] + 1 :]
    if "\n" in call or re.search(r"&&|;|&$", _code(call)) or _OPENS.search(_code(call)):
        return None
    kept = []
    for statement in before:
        code = _code(statement)
        is_setting = re.match(f"{_SETTING}|{_ASSIGNMENT}", code) and not re.search("&&|;|\n", code)
        if is_setting or re.match(_FUNCTION, code):
            kept.append(statement)
        elif re.fullmatch(r"(?s)\(.*\)", code) and "<<" not in code:
            # What is set between brackets ends with them.
            continue
        elif "<<" in code or re.search(rf"(?m){_START}(?:{_SETTING}|\w+=\S*\s*(?:;|$))", code):
            return None
    return "\n".join([*kept, call, after_solver, *after]) + "\n"


def names_solver(text: str, solver: str) -> bool:
    return bool(_solving(list(statements_of(text)), solver, others=False))


def _solving(statements: list[str], solver: str, *, others: bool = True) -> list[int]:
    """Finds the statements that start the solver. One that starts another solver counts twice."""
    name = rf"(?<![.\w])(?:{re.escape(solver)}|getApplication)(?![.\w])"
    found = []
    for index, code in enumerate(map(_code, statements)):
        if re.match(_ASSIGNMENT, code):
            if re.search(name, code):
                name += rf"|(?<![.\w])\$\{{?{code.partition('=')[0]}\b"
        elif "-postProcess" not in code and not re.match(
            rf"(echo|printf|rm|foamLog)\s|{_IN_OTHER_FOLDER}", code
        ):
            if re.search(name, code):
                found.append(index)
            if others and re.search(rf"(?<![.\w])(?!(?:{solver}|{_NOT_SOLVERS})\b)\w+Foam(?![.\w])", code):
                found += [index, index]
    return found


def _code(statement: str) -> str:
    return re.sub(r"(?m)(^|\s)#.*", "", statement).strip()


def statements_of(text: str) -> Iterator[str]:
    """Splits a script at the top level, so that an `if`, a function or a block in brackets is one statement."""
    lines: list[str] = []
    depth = brackets = 0
    for line in text.replace("\r\n", "\n").replace("\\\n", " ").splitlines():
        code = _code(line)
        lines.append(line)
        depth += len(_OPENS.findall(code)) - len(_CLOSES.findall(code))
        if brackets or code.startswith("("):
            brackets = max(0, brackets + code.count("(") - code.count(")"))
        if depth <= 0 and not brackets and not re.search(rf"(&&|\|)$|^{_FUNCTION}$", code):
            yield "\n".join(lines)
            lines, depth = [], 0
    if lines:
        yield "\n".join(lines)
