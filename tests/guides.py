"""The steps of the worked guides. Each is a table of QGIS's dialog, followed by a command."""

import re
import shlex
from typing import NamedTuple

import click

from geokrig_gis.cli.command import geokrig
from geokrig_gis.steps import all_steps
from tests.surveys import ROOT

NAMES = ("contaminated-site", "farm-field", "ore-body", "lake", "monitoring-network")
_STEP = re.compile(r"run \*([^*]+)\*:\n\n((?:\|.*\n)+)\n```sh\ngeokrig (.*)\n")


class GuideStep(NamedTuple):
    entry: object  # the declaration of the toolbox entry
    rows: list  # the section, the label and the value
    command: str

    @property
    def values(self):
        """What the command gives, by parameter."""
        name, *words = shlex.split(self.command)
        context = geokrig.get_command(None, name).make_context(name, words)
        given = click.core.ParameterSource.COMMANDLINE
        return {
            key: value
            for key, value in context.params.items()
            if context.get_parameter_source(key) is given
        }


def entries():
    """Those of the toolbox, by title."""
    steps = all_steps().values()
    found = [*steps, *(it.declared(step) for step in steps for it in step.entries)]
    return {entry.title: entry for entry in found}


def steps_of(name):
    text = (ROOT / "docs" / "guides" / f"{name}.md").read_text("utf-8")
    found = _STEP.findall(text)
    assert len(found) == text.count("```sh") > 1
    return [
        GuideStep(
            entries()[title],
            [[cell.strip() for cell in row.split("|")[1:-1]] for row in table.splitlines()[2:]],
            command,
        )
        for title, table, command in found
    ]
