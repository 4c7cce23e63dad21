"""A pytest plugin for a Python that lacks optional packages: a test is skipped when it uses one, not its whole file."""
import builtins
from importlib.util import find_spec
from typing import Any, NoReturn

import pytest

OPTIONAL = "anndata", "dask", "distributed", "matplotlib", "polars", "pyarrow", "scipy", "xarray"
ABSENT = {name for name in OPTIONAL if find_spec(name) is None}
real_import = builtins.__import__


class Absent:
    """Stands for a package and all that is in it."""

    def __init__(self, package: str) -> None:
        self._package = package

    def __call__(self, *arguments: Any, **named: Any) -> NoReturn:
        pytest.skip(f"needs {self._package}", allow_module_level=True)

    def __getattr__(self, name: str) -> "Absent":
        if name.startswith("_") or name == "pytestmark":
            raise AttributeError(name)
        return self


def import_or_stand_in(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
    package = name.partition(".")[0]
    importer = (globals or {}).get("__name__", "")
    if package in ABSENT and importer.startswith(("test_", "partialbayes._drawing")):
        return Absent(package)
    return real_import(name, globals, locals, fromlist, level)


builtins.__import__ = import_or_stand_in
