"""An installed copy runs the main job from outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
import rasterio

from tests.surveys import ROOT

JOB = "auto sample_gis/meuse.gpkg zinc --cell-size 40 --mask sample_gis/meuse_area.gpkg -o zinc.tif"


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
@pytest.mark.slow
def test_the_main_job(route, workspace):
    source, target = workspace / "source", workspace / "installed"
    shutil.copytree(
        ROOT / "geokrig_gis", source / "geokrig_gis", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    pip, offline = (
        (sys.executable, "-m", "pip"),
        ("--no-deps", "--no-build-isolation", "--no-index"),
    )
    if route == "wheel":
        run(*pip, "wheel", *offline, "-w", "dist", source)
        requirement = next((workspace / "dist").glob("*.whl"))
    else:
        identity = (
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        )
        for words in (("init",), ("add", "."), (*identity, "commit", "-m", "Copy")):
            run("git", *words, cwd=source)
        requirement = f"git+{source.as_uri()}"
    run(*pip, "install", *offline, "--no-compile", "--target", target, requirement)
    environment = os.environ | {"PYTHONPATH": str(target)}
    assert str(target) in run(
        sys.executable, "-c", "import geokrig_gis; print(geokrig_gis.__file__)", env=environment
    )
    run(next((target / "bin").glob("geokrig*")), *JOB.split(), env=environment)
    with rasterio.open("zinc_variance.tif") as raster:
        assert raster.read(1, masked=True).count() == 3103
