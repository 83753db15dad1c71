"""The model editor's state. A front end calls its actions, calls `collect` often, and draws it."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

from ..core.data.samples import Samples
from ..core.methods.kriging.fitted import FittedKriging
from ..core.runtime import notices
from ..core.runtime.errors import InputError
from ..core.runtime.notices import Code, Notice
from ..core.validation.agreement import VariogramCheck, agreement_of, check_variogram
from ..core.variograms.fitting.intervals import ModelIntervals
from ..core.variograms.models.recipe import Recipe
from .advice import for_the_editor
from .draft import Draft
from .fields import warn_of_codes
from .ground import Ground
from .lanes import Done, Lanes, attempt
from .model_files import loaded, save_draft
from .outlook import Outlook, Trial
from .pairs import Pairs
from .refitting import refitted

Edit = Callable[[Draft], Draft]

_FEWEST_SAMPLES, _MOST_UNDONE = 4, 200
_DOING = {
    "samples": "Reading the samples and choosing a model",
    "model": "Fitting",
    "pairs": "Pairing the samples",
    "outlook": "Validating",
    "baseline": "Validating the automatic model",
    "check": "Simulating the dots",
    "intervals": "Finding how sure the model is",
    "selection": "Finding the samples",
}


def _draft_of(fitted: FittedKriging) -> Draft:
    model = fitted.model
    if not model.recipe.effects:
        model = replace(model, recipe=Recipe())
    return Draft(model, str(fitted.transform), fitted.drift.trend.order, fitted.method.bounds)


def _on_covariates(fitted: FittedKriging) -> list[Notice]:
    return [item for item in fitted.notices if item.code == Code.COVARIATE_CHOICE]


class ModelEditor:
    """No action waits for long work, and none raises: what went wrong is among the `messages`.

    Attributes
    ----------
    draft : the model under edit; None until there are samples and an `automatic` one.
    pairs, check, outlook : the latest that were computed, which may lag behind the draft.
    intervals : what the samples support under the draft's transform and trend.
    baseline : the outlook of the automatic model.
    select : is given the ids of samples to show.
    """

    def __init__(self, select: Callable[[list[Any]], None] = lambda ids: None) -> None:
        self.select, self._lanes = select, Lanes()
        self._edited: dict[Hashable, tuple[Draft, list[Draft]]] = {}
        self._subject: Hashable = None
        self.draft: Draft | None = None
        self.automatic: Draft | None = None
        self.history: list[Draft] = []
        self.clear()

    def clear(self, reason: str = "") -> None:
        """Let go of the samples, and stop all work."""
        self._lanes.cancel()
        if self._subject is not None and self.draft is not None:
            self._edited.pop(self._subject, None)
            if self.draft != self.automatic:
                self._edited[self._subject] = self.draft, self.history
        self._subject = None
        self._ground: Ground | None = None
        self._trial: Trial | None = None
        self.draft, self.automatic, self.history = None, None, []
        self.pairs: Pairs | None = None
        self.check: VariogramCheck | None = None
        self.intervals: ModelIntervals | None = None
        self.outlook: Outlook | None = None
        self.baseline: Outlook | None = None
        self.undone: list[Draft] = []
        self._grabbed: Draft | None = None
        self._paired: tuple[Any, ...] = ()
        self._checked: tuple[Any, ...] = ()
        self._judged: Any = None
        self._variable: tuple[str, int] | None = None
        self._choices: dict[tuple[str, int], FittedKriging] = {}  # by transform and trend
        self._of_automatic: Done | None = None
        self._told = {"action": ([Notice(reason, warning=True)] if reason else [])}

    @property
    def samples(self) -> Samples | None:
        """Those being modelled."""
        return self._trial.samples if self._trial else None

    @property
    def doing(self) -> str:
        """What is being waited for, if anything."""
        return next((text for lane, text in _DOING.items() if lane in self._lanes.busy), "")

    @property
    def is_fitting(self) -> bool:
        """Whether another draft is on its way."""
        return "model" in self._lanes.busy

    @property
    def is_validating(self) -> bool:
        """Whether the outlook is that of an earlier draft."""
        return "outlook" in self._lanes.busy

    @property
    def messages(self) -> list[Notice]:
        """That of the last action, then the diagnostics that still hold, in the editor's words."""
        parts = ("action", "samples", "check", "outlook", "pairs")
        told = dict.fromkeys(item for part in parts for item in self._told.get(part, ()))
        return [replace(item, text=for_the_editor(item.text)) for item in told]

    def say(self, text: str, *, warning: bool = False) -> None:
        """Show the result of an action."""
        self._told["action"] = [Notice(text, warning)]

    def collect(self) -> bool:
        """Take in finished work, and say whether there was any."""
        return self._lanes.collect()

    def _heard(self, part: str, done: Done, *, notes: bool = False) -> Any:
        kept = [
            item
            for item in done.notices
            if (item.warning or notes) and item.code != Code.FLATTERING_VALIDATION
        ]
        self._told[part] = [Notice(done.error, warning=True)] if done.error else kept
        return done.result

    def open(self, read: Callable[[], Samples | Ground], subject: Hashable = None) -> None:
        """Start on the automatic model, or on the one last edited for this `subject`."""
        self.clear()
        self._subject = subject
        draft, history = self._edited.get(subject, (None, []))

        def work() -> tuple[Ground, Trial, FittedKriging]:
            ground = found if isinstance(found := read(), Ground) else Ground(found)
            samples = ground.samples
            if len(samples) < _FEWEST_SAMPLES or samples.values.min() == samples.values.max():
                raise InputError(
                    f"A variogram needs at least {_FEWEST_SAMPLES} samples, and values that vary. "
                    "Choose another field or layer."
                )
            warn_of_codes(samples)
            with notices.silenced():
                fitted = ground.automatic()
                return ground, Trial.of(ground, fitted), fitted

        def deliver(done: Done) -> None:
            if result := self._heard("samples", done):
                (self._ground, trial, fitted), self.history = result, history
                self._trial, self.automatic = trial, _draft_of(fitted)
                self._choices[self.automatic.variable] = fitted
                self._lanes.submit("baseline", lambda: trial.outlook(fitted), self._take_baseline)
                self._show(draft or self.automatic)
                self._told["action"] = _on_covariates(fitted)
                if draft is not None:
                    self.say("This is the model that you edited. Automatic gives the other.")

        self._lanes.submit("samples", work, deliver)

    def _take_baseline(self, done: Done) -> None:
        self._of_automatic, self.baseline = done, done.result
        if self.automatic is not None and self._judged == self.automatic.method:
            self._take_outlook(done)

    def _take_outlook(self, done: Done) -> None:
        self.outlook = self._heard("outlook", done)

    def _take_pairs(self, done: Done) -> None:
        self.pairs = self._heard("pairs", done)
        self._check_dots()

    def _check_dots(self) -> None:
        """Once the dots are those of the draft."""
        pairs, draft = None if "pairs" in self._lanes.busy else self.pairs, self.draft
        if draft is None or (checked := (pairs, draft.model.structures)) == self._checked:
            return
        self._lanes.cancel("check")
        self._checked, self._told["check"] = checked, []
        if pairs is not None and self.samples is not None:
            check = agreement_of if draft.has_limits(self.samples) else check_variogram
            self._lanes.submit(
                "check",
                lambda: check(pairs.variogram, draft.model),
                lambda done: setattr(self, "check", self._heard("check", done)),
            )

    def _find_intervals(self, samples: Samples, draft: Draft) -> None:
        if draft.variable == self._variable:
            return
        self._variable, self.intervals, choices = draft.variable, None, self._choices

        def work() -> ModelIntervals:
            return (choices.get(draft.variable) or draft.fit(samples)).model_intervals()

        # Too few samples for them is no fault of the draft, so no error is shown.
        self._lanes.submit("intervals", work, lambda done: setattr(self, "intervals", done.result))

    def _show(self, draft: Draft) -> None:
        """Make it the draft, and start whatever that outdates."""
        if (trial := self._trial) is None:
            return
        self.draft, samples = draft, trial.samples
        variable = (*draft.variable, draft.cutoff)
        if (paired := (*variable, draft.classes, draft.azimuths)) != self._paired:
            is_same = self.pairs is not None and self._paired[:3] == variable
            self.pairs = self.pairs if is_same else None
            surface, self._paired = self.pairs.surface if self.pairs else None, paired
            self._lanes.submit("pairs", lambda: Pairs.of(samples, draft, surface), self._take_pairs)
        self._check_dots()
        self._find_intervals(samples, draft)
        if (method := draft.method) != self._judged:
            self._judged = method
            self._lanes.cancel("outlook")
            if self.automatic is None or method != self.automatic.method:
                self._lanes.submit(
                    "outlook", lambda: trial.outlook(draft.fit(samples)), self._take_outlook
                )
            elif self._of_automatic is not None:
                self._take_outlook(self._of_automatic)

    def _commit(self, draft: Draft | None) -> None:
        if draft is not None and self.draft is not None and draft != self.draft:
            self._lanes.cancel("model")
            self.history, self.undone = [*self.history[-_MOST_UNDONE:], self.draft], []
            self._show(draft)

    def change(self, edit: Edit) -> None:
        """Make one change that can be undone."""
        if (draft := self.draft) is not None:
            self._commit(self._heard("action", attempt(lambda: edit(draft))))

    def drag(self, edit: Edit) -> None:
        """Apply a change to the draft as it was grabbed. A whole drag is one step of undo."""
        if self._grabbed is None:
            before = self.draft
            self.change(edit)
            self._grabbed = before if self.draft != before else None
        elif draft := self._heard("action", attempt(functools.partial(edit, self._grabbed))):
            self._show(draft)

    def release(self) -> None:
        """End a drag."""
        self._grabbed = None

    def _step(self, source: list[Draft], target: list[Draft]) -> None:
        if source and self.draft is not None:
            self._lanes.cancel("model")
            self._told["action"], self._grabbed = [], None
            target.append(self.draft)
            self._show(source.pop())

    def undo(self) -> None:
        """Go back one change."""
        self._step(self.history, self.undone)

    def redo(self) -> None:
        """Make it again."""
        self._step(self.undone, self.history)

    def reset(self) -> None:
        """Go back to the automatic model."""
        self._lanes.cancel("model")
        self.change(lambda draft: self.automatic or draft)

    def _fit(self, work: Callable[[Samples, Draft], Draft], *, notes: bool = False) -> None:
        if self.samples is not None and self.draft is not None:
            self._told["action"] = []
            self._lanes.submit(
                "model",
                functools.partial(work, self.samples, self.draft),
                lambda done: self._commit(self._heard("action", done, notes=notes)),
            )

    def refit(self) -> None:
        """Fit all that is not locked to the dots."""
        self._fit(refitted, notes=True)

    def choose(self, transform: str, trend: int) -> None:
        """Take another transform and trend, with an automatic model, as the old one cannot suit."""
        choices, ground = self._choices, self._ground

        def work(samples: Samples, draft: Draft) -> Draft:
            chosen = _draft_of(fitted := (ground or Ground(samples)).automatic(transform, trend))
            choices[chosen.variable] = fitted
            return replace(
                chosen, cutoff=draft.cutoff, classes=draft.classes, directions=draft.directions
            )

        self._fit(work)

    def select_class(self, row: int) -> None:
        """Select the samples of one of the dots."""

        def deliver(done: Done) -> None:
            if (ids := self._heard("action", done, notes=True)) is not None:
                self.select(ids)

        if self.pairs is not None and self.samples is not None:
            work = functools.partial(self.pairs.members, self.samples, row)
            self._lanes.submit("selection", work, deliver)

    def select_site(self, row: int) -> None:
        """Select one of the validated samples."""
        if self.outlook is not None:
            site = self.outlook.sites[row]
            self.say(
                f"Sample {site.id} has {site.observed:.4g}, where the others predict "
                f"{site.prediction:.4g}."
            )
            self.select([site.id])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the draft as a model file."""
        if self.samples is not None and self.draft is not None:
            work = functools.partial(save_draft, self.samples, self.draft, path)
            self._heard("action", attempt(work), notes=True)

    def load(self, path: str | os.PathLike[str]) -> None:
        """Take the model of a file, with the transform and trend that it was fitted for."""
        self._fit(functools.partial(loaded, path=path))
