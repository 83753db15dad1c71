"""The rules of the layout that import-linter does not check."""

import ast

from tests.surveys import ROOT

PACKAGES = {path.parent for path in (ROOT / "geokrig_gis").rglob("*.py")}


def test_each_package_says_what_belongs_in_it():
    for folder in PACKAGES:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))), folder
