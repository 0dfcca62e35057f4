"""Prevents a crash at exit, for a model with Python plugins that outlives PySCIPOpt's module."""

import ctypes
import sys

from pyscipopt import Model


class Anchor:
    """A plugin keeps one for its model.

    So late, `Model.__del__` no longer frees SCIP. The collector would then drop the plugins first,
    and SCIP would call them. The anchor leaves all that memory to the operating system instead.
    """

    # On the class, since this module's names may be gone by then.
    _is_exiting = staticmethod(sys.is_finalizing)
    _keep_forever = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_IncRef", ctypes.pythonapi))

    def __init__(self, model: Model) -> None:
        self._model = model

    def __del__(self) -> None:
        if self._is_exiting():
            self._keep_forever(self._model)
