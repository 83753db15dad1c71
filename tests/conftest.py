import shlex
import shutil
from types import SimpleNamespace

import pytest

from tests.surveys import SAMPLE_GIS


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty current folder in which the examples' paths work."""
    shutil.copytree(SAMPLE_GIS, tmp_path / "sample_gis")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def geokrig(workspace, capsys):
    """Runs the command line in this process, and gives its status, output and errors."""
    from geokrig_gis.cli import main

    def run(command, status=0):
        try:
            main(shlex.split(command) if isinstance(command, str) else command)
            code = 0
        except SystemExit as exit:
            code = exit.code
        out, err = capsys.readouterr()
        assert code == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture(scope="session")
def messy_files(tmp_path_factory):
    from tests.messy import write_all

    root = tmp_path_factory.mktemp("messy")
    write_all(root)
    return root
