"""Starting a walk inside the QGIS desktop. What it saw, or its error, goes to seen.json."""

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

from qgis.PyQt.QtCore import QTimer

FOLDER = Path(os.environ["GEOKRIG_WALK"])


def finish(seen):
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)  # a normal exit would ask about saving the project


def start(walk):
    faulthandler.dump_traceback_later(400, exit=True, file=sys.__stderr__)  # says where it hangs
    # QGIS would show an error in any slot in a dialog, and wait.
    sys.excepthook = lambda *error: finish({"error": "".join(traceback.format_exception(*error))})
    QTimer.singleShot(0, lambda: finish(walk()))
