"""Running a step for a script, whose arguments are its parameters or else objects of its own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from ..core.data.samples import Samples
from ..core.data.scales.bounds import Bounds
from ..core.methods.method import Fitted, Method
from ..core.runtime.errors import InputError
from ..io.host import HOST
from ..steps.framework.declaration import Declaration
from ..steps.framework.run import FrontEnd, Run
from ..steps.framework.step import running


def job(
    step: Declaration,
    arguments: Mapping[str, Any],
    repeating: Callable[[Method], str] | None = None,
    **ready: Any,
) -> AbstractContextManager[Run]:
    """A run with those `arguments` that the step declares, and any values that are `ready`."""
    declared = {item.keyword or item.name: item.name for item in step.parameters}
    given = {declared[name]: value for name, value in arguments.items() if name in declared}
    # What a script does not ask for as a file, it gets in memory.
    ready = {
        it.name: None for it in step.parameters if it.required and it.name not in given
    } | ready
    if "input" in ready and "samples" in arguments:
        ready["input"] = samples = arguments["samples"]
        if not isinstance(samples, Samples):
            raise InputError("This needs Samples: get them from read_points.")
    if (method := None if "method" in declared else arguments.get("method")) is not None:
        if not isinstance(method, Method | Fitted):
            raise InputError("Give Samples, and then a method such as OrdinaryKriging().")
        ready["within"] = getattr(getattr(method, "method", method), "within", None)
    if (covariates := arguments.get("covariates")) is not None:
        if not isinstance(covariates, Mapping):
            raise InputError('`covariates` maps names to rasters, as in {"dist": "dist.tif"}.')
        ready["covariates"] = dict(covariates)
    if (bounds := arguments.get("bounds")) is not None:
        Bounds().replaced(bounds)
        ready["minimum"], ready["maximum"] = bounds
    threads = arguments.get("threads")
    front = FrontEnd(HOST, threads=threads, ready=ready, method=method, repeating=repeating)
    return running(step, given, front)
