"""The edge-weighted maximum clique problem in SCIP.

The public names are listed in `__init__.pyi`, and load on first use.
"""

import sys as _sys

import lazy_loader

__version__ = "0.3.0"

if _sys.platform == "win32":
    from ewmcp_scip.runtime import console as _console

    _console.keep_ctrl_c()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
