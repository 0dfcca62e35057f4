"""The edge-weighted maximum clique problem in SCIP.

The public names are listed in `__init__.pyi`, and load on first use.
"""

import os as _os
import sys as _sys

import lazy_loader

__version__ = "0.3.0"

# Keeps a library that PySCIPOpt loads from taking Ctrl-C. runtime/console.py explains.
_ctrl_c_was_taken = False
if _sys.platform == "win32" and "FOR_DISABLE_CONSOLE_CTRL_HANDLER" not in _os.environ:
    _os.environ["FOR_DISABLE_CONSOLE_CTRL_HANDLER"] = "1"
    _ctrl_c_was_taken = "pyscipopt" in _sys.modules

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
