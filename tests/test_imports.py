"""`lint-imports` checks the packages. This checks the files, also imports for type checking or inside functions."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import spillrisk

PACKAGE = Path(spillrisk.__file__).parent


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def imported(path, modules):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in modules else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_files_import_each_other_in_a_circle():
    modules = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    # The top of the package only gathers the public names.
    del modules["spillrisk"]
    graph = {name: set(imported(path, modules)) & modules.keys() for name, path in modules.items()}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("spillrisk.study.readings") < order.index("spillrisk.study.scenario")
