"""Folders depend one way."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NATIVE, PACKAGE = ROOT / "native", ROOT / "app/unecho"

# Each may use only its own files and those of later rows.
C_ROWS = ["live", "chain", "suppress", "state", "delay", "filter", "reference", "rules", "bank", "base", "include"]
PYTHON_ROWS = [
    "_commands",
    "_window",
    "_report",
    "_daemon",
    "_agents _check _papers",
    "_live",
    "_room _files",
    "_core",
    "_native",
]
# The simulated room reads its sounds from files.
SIDEWAYS = {("_room", "_files")}


def includes(path):
    return re.findall(r'#include "(.*)"', path.read_text(encoding="utf-8"))


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imports(path):
    """Those inside functions and for type checking too."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            members = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {member if member in MODULES else node.module for member in members}
    return {name for name in names if name.startswith("unecho.")}


def test_the_c_folders_depend_one_way():
    assert sorted(path.name for path in NATIVE.iterdir() if path.is_dir()) == sorted(C_ROWS)
    upward = [
        (path.name, header)
        for row, folder in enumerate(C_ROWS)
        for path in (NATIVE / folder).rglob("*.[ch]")
        for header in includes(path)
        if not header.startswith(("unecho", *(f"{lower}/" for lower in C_ROWS[row:])))
    ]
    assert upward == []


def test_only_the_filter_sees_its_fields():
    users = {
        path.relative_to(NATIVE).parts[0] for path in NATIVE.rglob("*.[ch]") if "filter/internal.h" in includes(path)
    }
    assert users == {"filter"}


def test_the_python_packages_depend_one_way():
    rows = {package: row for row, packages in enumerate(PYTHON_ROWS) for package in packages.split()}
    uses = {
        (name.split(".")[1], used.split(".")[1])
        for name, path in MODULES.items()
        if re.match(r"unecho\._[a-z]", name)
        for used in imports(path)
    }
    assert {(user, used) for user, used in uses if user != used and rows[used] <= rows[user]} <= SIDEWAYS


def test_no_headers_include_each_other():
    graph = {
        path.relative_to(NATIVE).as_posix().removeprefix("include/"): includes(path) for path in NATIVE.rglob("*.h")
    }
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_no_modules_import_each_other():
    graph = {name: imports(path) for name, path in MODULES.items()}
    assert set(TopologicalSorter(graph).static_order()) == {*graph, "unecho._native"}
