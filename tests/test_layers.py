"""Imports point only downward, files keep to their own private names, and heavy imports wait."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import pytest
from support.reference import ROOT

# From the top. Packages on one level do not import one another.
LAYERS = [
    {"cli"}, {"sis"}, {"studies"}, {"views"}, {"formats"}, {"systems"},
    {"simulation", "exact", "game", "analysis"}, {"states"}, {"numerics"}, {"model"},
]  # fmt: skip
LEVEL = {package: level for level, layer in enumerate(LAYERS) for package in layer}
# Documented names of the standard library, whose underscore does not mean private.
OTHER_LIBRARIES = {"_asdict", "_replace", "_fields", "_make", "_exit"}
# Private attributes of other libraries that have no public equivalent, by the file that needs them.
BORROWED = {
    "petrisis.formats.coloured.snakes.labels": ["_annotation", "_condition"],  # Of SNAKES's arcs.
    "petrisis.simulation.remote.pool": ["_max_workers"],  # Of the standard executors.
}


@pytest.fixture(scope="module")
def modules():
    """The syntax tree of each file of the package, by the name of its module."""
    trees = {}
    for path in ROOT.glob("petrisis/**/*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        trees[name] = ast.parse(path.read_text("utf-8"))
    return trees


def imported_modules(tree, modules):
    """The files that a file imports anywhere: also in a function, or for type checking only."""
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"line {node.lineno} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                found.add(submodule if submodule in modules else node.module)
    return found & set(modules)


def package_of(module):
    """The front of the package gives access to all but the command line, as `sis` does."""
    return "sis" if module == "petrisis" else module.split(".")[1]


def test_imports_point_only_downward(modules):
    upward = []
    for module in sorted(set(modules) - {"petrisis", "petrisis.__main__"}):
        for imported in imported_modules(modules[module], modules):
            own, other = package_of(module), package_of(imported)
            if other != own and LEVEL[other] <= LEVEL[own]:
                upward.append(f"{module} imports {imported}")
    assert upward == []


def import_circle(modules):
    imports = {name: imported_modules(tree, modules) for name, tree in modules.items()}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def test_no_files_import_each_other_in_a_circle(modules):
    assert import_circle(modules) == []


def test_a_circle_of_local_and_type_only_imports_is_noticed():
    sources = {"p.a": "def f():\n from p import b", "p.b": "if TYPE_CHECKING:\n from p.a import f"}
    assert set(import_circle({name: ast.parse(text) for name, text in sources.items()})) == {
        "p.a",
        "p.b",
    }


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in OTHER_LIBRARIES


def is_own_attribute(node):
    """A subclass may use the hooks of its base class."""
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "cls", "super()")


def is_attribute_by_text(node):
    is_look_up = isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr")
    return is_look_up and isinstance(node.args[1], ast.Constant)


def defined_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif is_own_attribute(node) and isinstance(node.ctx, ast.Store):
            yield node.attr


def foreign_private_names(tree):
    """The private names and attributes that a file uses, and does not define."""
    imported, used = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.Attribute) and not is_own_attribute(node):
            used.add(node.attr)
        elif is_attribute_by_text(node):
            used.add(node.args[1].value)
    return sorted(filter(is_private, imported | (used - set(defined_names(tree)))))


def test_no_file_reads_the_private_names_of_another(modules):
    found = {module: foreign_private_names(tree) for module, tree in modules.items()}
    assert {module: names for module, names in found.items() if names} == BORROWED


def test_a_private_name_of_another_file_is_noticed():
    source = "from a import _b\nnet._c\ngetattr(net, '_d')\nself._hook()\n_own = 1\nnet._own"
    assert foreign_private_names(ast.parse(source)) == ["_b", "_c", "_d"]


@pytest.mark.parametrize(
    ("program", "allowed"),
    [
        ("ps.TokenGame(ps.sis.KooN(1, 2, lambda_du=1e-6).net()).step()", []),
        ("ps.simulate(ps.sis.strategy(2))", ["llvmlite", "numpy"]),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(program, allowed):
    heavy = {"numpy", "scipy", "llvmlite", "matplotlib", "networkx", "rich", "snakes", "dask"}
    report = f"import sys, petrisis as ps; {program}; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", report], text=True).strip() == str(
        allowed
    )
