"""The command group, with a subcommand for every step."""

from __future__ import annotations

import atexit
import functools
import gc
import io
import signal
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from .._version import VERSION
from ..core.runtime.errors import GeokrigError
from ..core.runtime.progress import Monitor
from ..steps import all_steps
from ..steps.framework.command import command_line
from ..steps.framework.declaration import Group
from ..steps.framework.parameters import BESIDE
from ..steps.framework.run import FrontEnd
from ..steps.framework.step import Step, execute
from .display import Terminal, summary_json, summary_text
from .options import click_parameter, respelled

if TYPE_CHECKING:
    from ..gis.writing.tiles import MapJob, Tile

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_COMMON, _ALL_HELP = "Common options", "geokrig.all_help"
_SCHEDULER = click.Option(
    ["--scheduler"], metavar="ADDRESS", help="Compute the map on the Dask cluster at this address."
)


def _run(
    step: Step, as_json: bool, quiet: bool, scheduler: str | None = None, **given: Any
) -> None:
    from ..io.host import HOST

    def tiles(job: MapJob) -> Iterable[Tile]:
        from ..io.lazy import cluster_tiles

        return cluster_tiles(str(scheduler), job)

    terminal = Terminal(step, quiet=quiet or as_json)
    usual = {it.name: BESIDE for it in step.parameters if it.companion and not given[it.name]}
    front = FrontEnd(
        HOST, terminal.tell, Monitor(terminal.show_progress), tiles if scheduler else None
    )
    try:
        outcome = execute(step, given | usual, front)
    except GeokrigError as error:
        raise click.ClickException(respelled(step, str(error))) from error
    finally:
        terminal.close()
    if as_json:
        click.echo(summary_json(step, outcome))
    elif not quiet:
        click.echo(summary_text(step, outcome))


def _show_all_help(context: click.Context, option: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        context.meta[_ALL_HELP] = True
        click.echo(context.get_help())
        context.exit()


class _Command(click.Command):
    """A step, whose help has the common options, and on request the rest under their sections."""

    def __init__(self, step: Step) -> None:
        maps_samples = {"input", "like"} <= {parameter.name for parameter in step.parameters}
        super().__init__(
            step.name,
            callback=functools.partial(_run, step),
            params=[
                *(click_parameter(step, parameter) for parameter in step.parameters),
                *([_SCHEDULER] if maps_samples else []),
                click.Option(
                    ["--json", "as_json"], is_flag=True, help="Print the summary as JSON."
                ),
                click.Option(
                    ["-q", "--quiet"], is_flag=True, help="Print only warnings and errors."
                ),
                click.Option(
                    ["--help-all"],
                    is_flag=True,
                    is_eager=True,
                    expose_value=False,
                    callback=_show_all_help,
                    help=f"Show the {sum(not it.is_common for it in step.parameters)} other "
                    "options too, by section.",
                ),
            ],
            help=respelled(step, f"{step.summary}\n\n{step.help}"),
            epilog=f"\b\nExample:\n  {command_line(step, step.example)}",
        )
        self._step = step

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = {
            option.name: row
            for option in self.get_params(ctx)
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx))
        }
        headed: dict[str, list[tuple[str, str]]] = {_COMMON: []}
        for parameter in self._step.by_section:
            if parameter.name in rows:
                heading = _COMMON if parameter.is_common else parameter.section.value
                headed.setdefault(heading, []).append(rows.pop(parameter.name))
        if not ctx.meta.get(_ALL_HELP):
            headed = {_COMMON: headed[_COMMON]}
            rows.pop(_SCHEDULER.name, None)
        for heading, listed in (headed | {"Running": list(rows.values())}).items():
            if listed:
                with formatter.section(heading):
                    formatter.write_dl(listed)


class _Steps(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(all_steps())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        step = all_steps().get(cmd_name.replace("-", "_"))
        return _Command(step) if step else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for group in Group:
            steps = [step for step in all_steps().values() if step.group is group]
            with formatter.section(group.value):
                formatter.write_dl([(step.name, step.summary) for step in steps])


@click.group(
    cls=_Steps,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="geokrig")
@click.pass_context
def geokrig(context: click.Context) -> None:
    """From sample points to prediction and variance maps.

    Run `geokrig COMMAND --help` for a command's options and an example.
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. A user's mistake ends in one line and a non-zero exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A field named δ18O has no letter in a Windows code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Being told to terminate should clear away partial files, as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Libraries make a million lasting objects as they load, which are not worth combing each time.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *thresholds[1:])
    try:
        geokrig.main(arguments, prog_name="geokrig", standalone_mode=False)
    except click.ClickException as error:
        click.echo("Error: " + " ".join(error.format_message().splitlines()), err=True)
        sys.exit(error.exit_code)
    except click.Abort:
        click.echo("Interrupted; earlier outputs are unchanged.", err=True)
        sys.exit(130)
    finally:
        signal.signal(signal.SIGTERM, previous)
        gc.set_threshold(*thresholds)
        atexit.register(gc.freeze)  # nor on the way out
