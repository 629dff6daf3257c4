"""Rules about the source that no linter holds."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]
TREES = {
    file.relative_to(ROOT).as_posix(): ast.parse(file.read_text(encoding="utf-8"))
    for top in ("inventory_gym", "agents", "benchmarks", "course")
    for file in sorted((ROOT / top).rglob("*.py"))
    if file.resolve() == file  # and not through a link
}


def decorators(node):
    return {ast.unparse(one) for one in getattr(node, "decorator_list", ())}


def calls_from_python(node):
    """Yield the names that are called outside kernels, and outside the closures that become one."""
    for child in ast.iter_child_nodes(node):
        is_closure = isinstance(child, ast.FunctionDef) and isinstance(node, ast.FunctionDef)
        if not (is_closure or any(name.endswith("kernel") for name in decorators(child))):
            if isinstance(child, ast.Call) and isinstance(child.func, ast.Name):
                yield child.func.id
            yield from calls_from_python(child)


def test_python_calls_no_inner_kernel():
    """It has no wrapper for Python, so the call would crash the interpreter."""
    inner = {
        path: {node.name for node in tree.body if "inner_kernel" in decorators(node)}
        for path, tree in TREES.items()
    }
    assert "draw" in inner["inventory_gym/core/blocks.py"]
    wrong = []
    for path, tree in TREES.items():
        visible = set(inner[path])
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module:
                ending = f"/{node.module.replace('.', '/')}.py"
                homes = [names for other, names in inner.items() if f"/{other}".endswith(ending)]
                visible |= {alias.name for alias in node.names} & set().union(*homes)
        wrong += [(path, name) for name in visible & set(calls_from_python(tree))]
    assert not wrong
