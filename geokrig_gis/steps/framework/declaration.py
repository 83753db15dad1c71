"""What a step takes and how it is described, apart from the work that it does."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

from .parameters import Parameter, Section


class Group(Enum):
    """The toolbox's groups, in workflow order."""

    AUTOMATIC = "Automatic mapping"
    EXPLORE = "Explore the data"
    VARIOGRAM = "Variograms and models"
    INTERPOLATE = "Interpolate"
    MULTIVARIATE = "Several variables"
    QUANTIFY = "Areas, volumes and tonnes"
    DIVIDE = "Management zones"
    CHECK = "Check and compare"
    PLAN = "Plan a survey"


@dataclass(frozen=True)
class Declaration:
    """A subcommand and a toolbox algorithm of one name.

    Attributes
    ----------
    summary : one line for lists.
    help : plain paragraphs, separated by blank lines, for someone who is not a statistician.
    positional : the parameters that the shell takes without a flag.
    is_flat : whether its samples must be projected, as it cannot work on the sphere.
    """

    name: str
    title: str
    group: Group
    summary: str
    help: str
    parameters: tuple[Parameter, ...]
    positional: tuple[str, ...] = field(default=("input", "field"), kw_only=True)
    is_flat: bool = field(default=False, kw_only=True)

    @property
    def by_section(self) -> list[Parameter]:
        """The parameters in the order that a front end shows them."""

        def place(item: Parameter) -> tuple[int, bool, bool]:
            is_further = item.is_output and item.name != "output"
            return list(Section).index(item.section), item.is_output, is_further

        return sorted(self.parameters, key=place)

    def parameter(self, name: str) -> Parameter:
        """The parameter of this name."""
        return next(parameter for parameter in self.parameters if parameter.name == name)

    def respell(self, message: str, spell: Callable[[Parameter], str]) -> str:
        """The message with each option in backticks spelled as a front end knows it."""
        known = {item.keyword: item for item in self.parameters if item.keyword}
        known.update({item.name: item for item in self.parameters})

        def replacement(match: re.Match[str]) -> str:
            name = match.group(1)
            return spell(known[name]) if name in known else name.replace("_", " ")

        return re.sub(r"`([a-z_]+)`", replacement, message)

    def with_labels(self, message: str) -> str:
        """The message with its options under the labels that a dialog shows."""
        return self.respell(message, lambda parameter: f"“{parameter.label}”")
