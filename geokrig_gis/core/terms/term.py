"""What every term of the mean is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import ModelError
from ..runtime.notices import Notice

X, Y, Z, T = OWN = "@x", "@y", "@z", "@t"  # the covariates that a place has by its coordinates
_KINDS: dict[str, type[Term]] = {}


@dataclass(frozen=True)
class Term(ABC):
    """Some columns F of the mean F b. A model file stores its class's name and its fields.

    With `has_prior` the coefficients b are standard normal, and otherwise they are free.
    """

    has_prior: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if cls.keywords is Term.keywords:
            _KINDS[cls.__name__] = cls

    @property
    @abstractmethod
    def reads(self) -> tuple[str, ...]:
        """The covariates whose values its methods are given, in this order."""

    @abstractmethod
    def columns(self, *values: Array) -> Array:
        """A row for each place, which is NaN where it has no answer."""

    def design(self, *values: Array) -> Array:
        """The columns that a variogram is fitted beside."""
        return self.columns(*values)

    def shared_errors(self, *values: Array) -> Array:
        """Each place's loadings on independent errors that no sample can show."""
        return np.empty((len(values[0]), 0))

    def events(self, *values: Array) -> Counter[Notice]:
        """What to tell the user of these places."""
        return Counter()

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of kriging that ask for it."""
        return {"terms": (self,)}

    def content(self) -> dict[str, Any]:
        """Its part of a model file."""
        return {"kind": type(self).__name__, **asdict(self)}

    @staticmethod
    def from_content(content: Mapping[str, Any]) -> Term:
        """The reverse."""
        own = {key: tuple(it) if isinstance(it, list) else it for key, it in content.items()}
        if (kind := str(own.pop("kind"))) not in _KINDS:
            raise ModelError(
                f"The model has a term of its maker's own, {kind[:40]!r}. Use it in the script "
                "that defines that, or fit it again."
            )
        return _KINDS[kind](**own)
