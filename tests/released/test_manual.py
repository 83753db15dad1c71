"""A program that follows the manual of release 0.3.0 still runs."""

import subprocess
import sys
from pathlib import Path

import pytest

_, *EXAMPLES = Path(__file__).with_name("manual_0_3_0.txt").read_text("utf-8").split("\n==== ")


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.partition("\n")[0])
def test_its_examples_run(example, geokrig):
    heading, _, code = example.partition("\n")
    if heading.startswith("python"):
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    else:
        for line in code.splitlines():
            assert geokrig(line.removeprefix("geokrig ")).out, line
