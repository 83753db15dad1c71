"""What a model was fitted for, and the warning when it is used for something else."""

from __future__ import annotations

from dataclasses import dataclass

from ...data.samples import Samples
from ...runtime import notices


@dataclass(frozen=True)
class FittedFor:
    """What a model describes. Anything unknown is empty."""

    field: str = ""
    transform: str = ""  # "none" when known to be the raw values
    unit: str = ""
    drift: str = ""  # "none" when known not to be residuals

    @classmethod
    def of(cls, samples: Samples, transform: object, drift: object) -> FittedFor:
        """That of a model of these samples."""
        kind = FittedRoundBarriers if samples.space.has_detours else cls
        return kind(samples.field, str(transform), samples.unit, str(drift))


@dataclass(frozen=True)
class FittedRoundBarriers(FittedFor):
    """The same, where the distances were not straight."""

    distances: str = "round barriers"


def report_mismatch(fitted_for: FittedFor, used_for: FittedFor) -> None:
    """Warn of each way in which a model is being used on something it was not fitted for."""
    labels = {"field": "field", "transform": "transform", "unit": "length unit", "drift": "drift"}
    for name, label in labels.items():
        then, now = getattr(fitted_for, name), getattr(used_for, name)
        if then and now and then.lower() != now.lower():
            notices.warn(
                f"The model was fitted for the {label} '{then}' but is used with '{now}'. Use the "
                f"same {label}, or fit the model again."
            )

    was_routed = isinstance(fitted_for, FittedRoundBarriers)
    if fitted_for.field and was_routed != isinstance(used_for, FittedRoundBarriers):
        then, now = ("with", "without") if was_routed else ("without", "with")
        notices.warn(
            f"The model was fitted {then} barriers but is used {now} them. Give the same `within` "
            "and `barriers` to both, or fit the model again."
        )
