import ast
import os
import shutil
from pathlib import Path

import pytest

import sclib
from tests.support import python

PACKAGE = Path(sclib.__file__).parent
LAYERS = [
    {"regression"},
    {"covariance", "pvalues", "plotting", "datasets"},
    {"fluctuation", "ftests", "dating"},
    {"monitoring", "simulation"},  # these two start from the processes of the others
    {"workbook"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


@pytest.mark.parametrize("package", sorted(HEIGHT))
def test_imports_point_down(package):
    imported = set()
    for path in (PACKAGE / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("sclib"):
                imported |= {f"{node.module}.{alias.name}".split(".")[1] for alias in node.names}
    assert not {name for name in imported - {package} if HEIGHT.get(name, -1) >= HEIGHT[package]}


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
