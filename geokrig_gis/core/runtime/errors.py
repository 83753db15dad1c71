"""Everything the package raises or warns.

A message is one line that gives the cause and then the remedy. An option named in backticks, such
as `cell_size`, is respelled by each front end: a flag in the shell, a label in QGIS.
"""


class GeokrigError(Exception):
    """The root of every error that the package raises."""


class InputError(GeokrigError, ValueError):
    """The data or an option cannot be used as given."""


class ModelError(InputError):
    """A variogram model is malformed, or not valid for what was asked of it."""


class LimitError(InputError):
    """The job is larger than a stated limit."""


class OutputError(GeokrigError):
    """A result could not be written."""


class Cancelled(GeokrigError):
    """The user stopped the run."""


class GeokrigWarning(UserWarning):
    """The root of every warning that the package gives."""
