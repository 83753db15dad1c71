"""MkDocs hooks. The README gives the site its home page and menu, and the code its reference."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from pathlib import Path
from types import FunctionType
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

import geokrig_gis
from geokrig_gis.cli.options import respelled, spelling
from geokrig_gis.steps import all_steps
from geokrig_gis.steps.framework.command import command_line
from geokrig_gis.steps.framework.declaration import Group
from geokrig_gis.steps.framework.parameters import Parameter
from geokrig_gis.steps.framework.step import Step

PROJECT = Path(__file__).resolve().parents[1]
_LINK = r"\[([^\]]+)\]\(([^)]+)\)"
# The members of classes that the reference shows. The rest are the engine's own.
_MEMBERS = """
accuracy adjusted_r_squared axes batch_offsets between bounds brier calendar canonical_order
cell_size check_mappable confusion continuous correlation count covariance coverage covering
decorrelation degrees_of_freedom describe direct directions distribution document ends extreme
extreme_rows field fit for_fields from_document geotransform has_depth has_time inverse
is_automatic is_bounded is_isotropic items lag_semivariance length load loadings mae major_azimuth
mean_error means metric model_intervals most msse nearest_brier notices nugget observed offsets
only outliers over p_values parse per_sector positions predict prediction prefixes r_squared range
records reliability require_covariates residual residual_standard_error residuals rmse rounded rows
save select semivariance shares_accuracy shares_brier sill site_correlation size some_rows
stacked_shape statistics summaries summary t_values take takes_all thickness times to_frame to_html
to_layer to_table transform unit unpredicted value values variance vertical weights whole
with_covariates with_crs with_levels with_nugget with_values write_csv x y z_score
"""


class OneEntryEach(griffe.Extension):
    """Parameters that share a description would otherwise all get the type of the first."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        def apart(found: re.Match[str]) -> str:
            return "".join(f"{name}\n{found[2]}" for name in found[1].split(", "))

        if obj.docstring:
            shared = r"(?m)^([a-z_]+(?:, [a-z_]+)+)\n((?: +.*\n)+)"
            obj.docstring.value = re.sub(shared, apart, obj.docstring.value + "\n")


def _home() -> str:
    """The README, less its links to files that are not in the site."""
    text = (PROJECT / "README.md").read_text("utf-8")
    return re.sub(r"\[([^\]]+)\]\((?!docs/)[^)]+\)", r"\1", text).replace("](docs/", "](")


def _rows(text: str, heading: str) -> Iterator[tuple[str, str]]:
    """Those of the table of two columns under a heading."""
    section = text.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    yield from re.findall(r"(?m)^\| (.+?) \| (.+) \|$", section)[1:]


def _python_groups() -> dict[str, list[str]]:
    text = (PROJECT / "docs" / "reference" / "python.md").read_text("utf-8")
    return {title: re.findall(r"`(\w+)`", names) for title, names in _rows(text, "Names")}


def _python_path(title: str) -> str:
    return f"reference/python/{'-'.join(re.findall('[a-z]+', title.lower()))}.md"


def _is_explained(member: Any) -> bool:
    kinds = property, cached_property, classmethod, FunctionType
    return isinstance(member, kinds) and bool(member.__doc__)


def _python_page(title: str, names: list[str]) -> str:
    parts = [
        f"# {title}\n\nThe examples begin from `import geokrig_gis as gk`. Types such as `Vectors` "
        "are [kinds of argument](../python.md#kinds-of-argument)."
    ]
    for name in names:
        own = vars(getattr(geokrig_gis, name))
        members = [it for it in _MEMBERS.split() if _is_explained(own.get(it))]
        parts.append(f"::: geokrig_gis.{name}\n    options:\n      members: {members or False}")
    return "\n\n".join(parts)


def _prose(step: Step, text: str) -> str:
    escaped = html.escape(respelled(step, text), quote=False).replace("*", r"\*")
    return re.sub(r"(?<![\w-])--[a-z-]+", r"`\g<0>`", escaped)


def _option_row(step: Step, item: Parameter) -> str:
    facts = [_prose(step, item.help)]
    if item.choices:
        facts.append(f"Choices: {', '.join(item.choices)}.")
    if item.default is not None:
        default = item.default if isinstance(item.default, tuple) else [item.default]
        facts.append(f"Default: {', '.join(map(str, default))}.")
    elif item.companion:
        facts.append(f"Default: `OUTPUT{item.companion}`.")
    elif not item.is_optional:
        facts.append("Required.")
    names = f"`{spelling(step, item)}`<br>{item.label}"
    return f"| {names} | {' '.join(facts).replace('|', '&#124;')} |"


def _step_page(step: Step) -> str:
    entries = ", ".join(f"*{it.title}* (`geokrig:{it.name}`)" for it in (step, *step.entries))
    parts = [
        f"# {step.name}\n\n{_prose(step, step.summary)}\n\n{_prose(step, step.help)}",
        f"```sh\n{command_line(step, step.example)}\n```",
        f"In QGIS: {entries}. A parameter's name there is its flag in capitals.",
    ]
    for section, items in groupby(step.by_section, lambda item: item.section):
        rows = "\n".join(_option_row(step, item) for item in items)
        parts.append(f"## {section.value}\n\n| Flag, and label in QGIS | Use |\n|---|---|\n{rows}")
    return "\n\n".join(parts)


def _steps_of(group: Group) -> list[dict[str, str]]:
    names = (name for name, step in all_steps().items() if step.group is group)
    return [{name: f"reference/steps/{name}.md"} for name in names]


def on_config(config: Any) -> None:
    """The menu is the README's table of pages, followed by the generated ones."""
    menu = {
        title: [{label: path} for label, path in re.findall(_LINK, pages)]
        for title, pages in _rows(_home(), "Manual")
    }
    config.nav = [
        {"Home": "index.md"},
        *({title: pages} for title, pages in menu.items()),
        {"Every step and option": [{group.value: _steps_of(group)} for group in Group]},
        {"Every Python name": [{title: _python_path(title)} for title in _python_groups()]},
    ]


def on_files(files: Files, config: Any) -> None:
    pages = {"index.md": _home()}
    pages |= {f"reference/steps/{name}.md": _step_page(it) for name, it in all_steps().items()}
    for title, names in _python_groups().items():
        pages[_python_path(title)] = _python_page(title, names)
    for path, content in pages.items():
        files.append(File.generated(config, path, content=content))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """The lists of steps and of names lead to their generated pages."""
    targets = {}
    if page.file.src_uri == "reference/command-line.md":
        targets = {name: f"(steps/{name}.md)" for name in all_steps()}
    elif page.file.src_uri == "reference/python.md":
        names = (name for group in _python_groups().values() for name in group)
        targets = {name: f"[geokrig_gis.{name}]" for name in names}

    def linked(found: re.Match[str]) -> str:
        return f"[{found[0]}]{targets[found[1]]}" if found[1] in targets else found[0]

    return re.sub(r"(?<![\[`])`(\w+)`", linked, markdown)
