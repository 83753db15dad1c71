"""``python -m geokrig_gis`` is the ``geokrig`` command."""

from .cli import main

if __name__ == "__main__":
    main()
