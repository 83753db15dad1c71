"""A further toolbox entry for a step, which opens on the options of one kind of work."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ...core.runtime.errors import InputError
from .declaration import Declaration
from .parameters import Parameter, Section

Declared = TypeVar("Declared", bound=Declaration)


@dataclass(frozen=True)
class Entry:
    """It runs as its step does, and the shell has only the step.

    Attributes
    ----------
    brought_out, put_away : the advanced options that it opens on, and the usual ones that it folds.
    without : the sections that have no place in it.
    needs : the options of which one must be given.
    page : that of the manual.
    """

    name: str
    title: str
    summary: str
    help: str
    brought_out: tuple[str, ...]
    put_away: tuple[str, ...]
    without: tuple[Section, ...]
    needs: tuple[str, ...]
    page: str

    def declared(self, step: Declared) -> Declared:
        """The step as this entry shows it."""
        parameters = tuple(
            self._shown(it) for it in step.parameters if it.section not in self.without
        )
        words: dict[str, Any] = {key: getattr(self, key) for key in ("title", "summary", "help")}
        return replace(step, name=self.name, parameters=parameters, **words)

    def _shown(self, item: Parameter) -> Parameter:
        if item.name in self.put_away:
            return replace(item, advanced=True)
        if [name for name in self.needs if name in self.brought_out] == [item.name]:
            item = replace(item, required=True, unless=self.needs[1:])
        return replace(item, advanced=False) if item.name in self.brought_out else item

    def check(self, values: Mapping[str, Any]) -> None:
        """Refuse a run that would quietly be the plain step."""
        if not any(values.get(name) for name in self.needs):
            raise InputError(f"This needs {' or '.join(f'`{name}`' for name in self.needs)}.")
