"""The package's shape: what is public, and which way imports point."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netsolve as ns

PACKAGE = Path(ns.__file__).parent
ARCHITECTURE = (Path(__file__).parent.parent / "docs" / "architecture.md").read_text("utf-8")


def imported_by(path):
    """The parts of netsolve that a module imports, except to show itself in a notebook."""
    waiting = [ast.parse(path.read_text("utf-8"))]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.ImportFrom) and node.module.startswith("netsolve"):
            yield from node.module.split(".")[1:2] or (alias.name for alias in node.names)
        elif getattr(node, "name", "") != "_repr_html_":
            waiting += ast.iter_child_nodes(node)


def test_imports_point_up_the_documented_layers():
    rows = [line.split("|")[1] for line in ARCHITECTURE.splitlines() if line.startswith("| `")]
    layer = {name: i for i, row in enumerate(rows) for name in re.findall(r"`(\w+)/?`", row)}
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            wrong += [(path.name, n) for n in imported_by(path) if layer.get(n, 0) > layer[part]]
    assert wrong == []


def test_every_public_name_exists_and_is_documented():
    for module in (ns, ns.physics, ns.plot):
        assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


def test_the_documented_new_element_needs_only_its_file_and_one_line(tmp_path):
    """In a copy of the package, as a contributor would do it."""
    copy = shutil.copytree(PACKAGE, tmp_path / "netsolve")
    (copy / "elements" / "strainer.py").write_text(
        re.search(r"```python\n(.*?)```", ARCHITECTURE, re.S)[1]
    )
    register = copy / "elements" / "__init__.py"
    listed = register.read_text("utf-8").replace("valve.Valve(),", "valve.Valve(), Filter(),")
    register.write_text(f"from netsolve.elements.strainer import Filter\n{listed}", "utf-8")
    (tmp_path / "net.toml").write_text(
        "[reservoirs]\nA = { head = 6 }\nB = { head = 0 }\n"
        '[filters]\nF = { from = "A", to = "B", rated_flow = "5 L/s", rated_loss = 2 }\n'
    )
    code = (
        "import netsolve as ns; ns.write(ns.read('net.toml'), 'net.xlsx');"
        "solution = ns.solve(ns.read('net.xlsx'), 'hardy-cross'); ns.plot.network(solution);"
        "print(round(solution.flow['F'], 9))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (run.stderr, run.stdout) == ("", "0.015\n")
