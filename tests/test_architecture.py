"""Imports point one way."""

import ast
import graphlib
from pathlib import Path

import motional

PACKAGE = Path(motional.__file__).parent
BASE = {"errors", "version"}
CORE = {"compiled", "physics", "formulas", "ladder", "full"}
MAY_IMPORT = {
    "compiled": BASE,
    "physics": {"compiled", "errors"},
    "formulas": {"compiled", "physics"},
    "ladder": {"compiled", "physics"},
    "full": {"compiled", "physics"},
    "inputs": BASE | {"physics", "outputs"},
    "outputs": BASE,
    "reports": BASE | {"physics", "inputs", "outputs"},
    "runner": BASE | {"compiled", "outputs"},
    "model": BASE | CORE | {"inputs", "outputs", "runner"},
    "designer": BASE | {"compiled", "physics", "formulas", "inputs", "runner", "model", "reports"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                name = f"{node.module}.{alias.name}"
                yield name if name in FILES else node.module


FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
    if "scans" not in path.relative_to(PACKAGE).parts  # A wheel holds the examples too.
}
GRAPH = {name: set(imports(path)) for name, path in FILES.items()}


def test_each_layer_imports_only_those_below_it():
    for module, imported in GRAPH.items():
        layer = module.split(".")[1]
        others = {name.split(".")[1] for name in imported if name.startswith("motional.")} - {layer}
        assert others <= MAY_IMPORT.get(layer, others), module


def test_there_is_no_import_cycle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) >= set(FILES)


def test_the_core_knows_nothing_of_labels_units_or_files():
    for module, imported in GRAPH.items():
        libraries = {name.split(".")[0] for name in imported}
        assert "qutip" not in libraries, module
        assert "scipy" not in libraries or "designer" in module, module
        if module.split(".")[1] in CORE:
            assert not libraries & {"xarray", "pandas", "pint", "netCDF4"}, module


def test_each_folder_says_its_job():
    for folder in {path.parent for path in FILES.values()}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder
