"""What a model was fitted for, and the warning when it is used for something else."""

from __future__ import annotations

from dataclasses import dataclass

from ...runtime import notices


@dataclass(frozen=True)
class FittedFor:
    """What a model describes. Anything unknown is empty."""

    field: str = ""
    transform: str = ""  # "none" when known to be the raw values
    unit: str = ""
    drift: str = ""  # "none" when known not to be residuals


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
