"""Prints every public name of the installed Keiho, with its parameters. Run with a release, it writes names.txt.

../released/.venv/bin/python -P tests/compat/released/list_names.py > tests/compat/released/names.txt
"""

import ast
import importlib.util
from pathlib import Path

PACKAGE = Path(importlib.util.find_spec("pipeline").origin).parent


def parameters(function):
    given = function.args
    return [each.arg for each in (*given.args, *given.kwonlyargs) if each.arg not in ("self", "cls")]


def assigned(node):
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    return [leaf for target in targets for leaf in getattr(target, "elts", [target])]


def names(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            yield f"{node.name}({','.join(parameters(node))})"
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            yield from (leaf.id for leaf in assigned(node) if isinstance(leaf, ast.Name))
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            yield node.name
            yield from (f"{node.name}.{name}" for name in dict.fromkeys([*names(node.body), *attributes(node)]))


def attributes(cls):
    """Those that methods set on `self`."""
    for node in ast.walk(cls):
        for leaf in assigned(node) if isinstance(node, ast.Assign | ast.AnnAssign) else ():
            if isinstance(leaf, ast.Attribute) and ast.unparse(leaf.value) == "self":
                yield leaf.attr


def is_public(name):
    last = name.partition("(")[0].rpartition(".")[2]
    return last == "__init__" or not last.startswith("_")


for file in sorted(PACKAGE.rglob("*.py")):
    if file.name not in ("__main__.py", "env.py") and "versions" not in file.parts:
        module = ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        print(module, *filter(is_public, dict.fromkeys(names(ast.parse(file.read_text("utf-8")).body))))
