"""The edge-weighted maximum clique problem in SCIP.

The public names load on first use, so that importing the package costs nothing.
"""

from ewmcp_scip.lazy import loader

__version__ = "0.2.0"

_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "Interrupted": "errors",
    "Instance": "instance",
    "read": "formats",
    "write": "formats",
    "as_instance": "formats",
    "export": "jobs.export",
    "solve": "jobs.solve",
    "Result": "jobs.result",
    "Solution": "jobs.result",
    "check": "jobs.check",
    "Verdict": "jobs.check",
    "bound": "jobs.bound",
    "Bound": "jobs.bound",
    "compare": "jobs.compare",
    "add_clique": "plugins",
    "attach": "plugins",
}

__all__ = list(_HOMES)
__getattr__ = loader(__name__, _HOMES)
__dir__ = __all__.copy
