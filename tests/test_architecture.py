import ast
import os
import shutil
from pathlib import Path

import pytest

import sclib
from tests.support import python

PACKAGE = Path(sclib.__file__).parent
LIBRARY = [
    {"_common"},
    {"axis"},
    {"models"},
    {"regression"},
    {"resampling"},
    {"covariance", "pvalues", "plotting", "datasets"},
    {"fluctuation", "ftests", "dating"},
    {"effects", "monitoring", "simulation", "trends"},
]
APPLICATION = [
    {"applied.assessment", "applied.reading"},
    {"applied.screening"},
    {"applied"},
    {"workbook.running"},
    {"workbook.explorers"},
    {"workbook.classroom", "workbook.replication", "workbook.reports"},
    {"workbook"},
]
LAYERS = [*LIBRARY, *APPLICATION, {""}]
HEIGHT = {f"sclib.{name}".strip("."): i for i, layer in enumerate(LAYERS) for name in layer}
PACKAGES = [
    ".".join(p.parent.relative_to(PACKAGE.parent).parts) for p in PACKAGE.rglob("__init__.py")
]


def imports(source):
    """The full name of everything of sclib's that some code imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import hides where it points"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name for name in names if name.startswith("sclib."))


def trespasses(package, source):
    """The imports that point up or sideways, or that go round a door."""
    for name in imports(source):
        owner = max((p for p in PACKAGES if f"{name}.".startswith(f"{p}.")), key=len)
        inside = name.removeprefix(owner)
        if owner == package or name.startswith("sclib._stored."):  # pickles name this module
            continue
        if inside.startswith("._") or HEIGHT[owner] >= HEIGHT[package]:
            yield name


@pytest.mark.parametrize("package", sorted(PACKAGES))
def test_imports_point_down_and_use_the_door(package):
    folder = PACKAGE.parent.joinpath(*package.split("."))
    for path in folder.glob("*.py"):
        assert not list(trespasses(package, path.read_text(encoding="utf-8"))), path.name
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("line", "allowed"),
    [
        ("from sclib.models import Sample", True),
        ("from sclib.dating._search import spans", True),
        ("from sclib.models._sample import Sample", False),
        ("from sclib.models import _sample", False),
        ("import sclib.models._sample", False),
        ("from sclib.ftests import chow_test", False),
        ("from sclib import simulation", False),
        ("from sclib import monitor", False),
    ],
)
def test_what_counts_as_a_trespass(line, allowed):
    assert any(trespasses("sclib.dating", line)) is not allowed


def test_the_workbook_is_there_without_an_import_of_its_own():
    code = "import sys, sclib; print('sclib.workbook' in sys.modules, sclib.workbook.show.__name__)"
    assert python(code) == "False show"


def test_the_library_loads_without_the_application():
    code = (
        "import sys, sclib; sclib.f_statistics(sclib.datasets.load('nile')).test()\n"
        "print([name for name in ('sclib.applied', 'sclib.workbook') if name in sys.modules],"
        " sclib.assess.__name__, sclib.read_table.__name__, 'assess' in dir(sclib))"
    )
    assert python(code) == "[] assess read_table True"


def test_the_stored_name_imports_nothing_of_sclib():
    source = (PACKAGE / "_stored.py").read_text(encoding="utf-8")
    assert not list(imports(source))
    assert "import sclib" not in source


def test_importing_loads_nothing_heavy():
    heavy = {"IPython", "ipywidgets", "matplotlib", "nbformat", "numba", "papermill", "statsmodels"}
    assert not heavy & set(python("import sys, sclib; print(*sys.modules)").split())


def test_it_works_where_nothing_can_be_written(tmp_path):
    # Files in place of the cache folders stop even root from writing there.
    copy = shutil.copytree(
        PACKAGE, tmp_path / "sclib", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    blocked = str(copy / "__pycache__")
    env = os.environ | {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": ""}
    code = "import sclib as s; print(s.__file__, s.f_statistics(s.datasets.load('nile')).date)"
    assert python(code, cwd=tmp_path, env=env) == f"{copy / '__init__.py'} 1898"
    assert not list(tmp_path.rglob("*.nbi"))
