"""The making of one row, as data that can be pickled and run anywhere."""

import hashlib
import json
import pickle
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle

from ewmcp_scip.errors import InputError, InputWarning
from ewmcp_scip.studies.sources import Source
from ewmcp_scip.studies.trial import Row, Settings, Trial

_READING = threading.Lock()  # Catching warnings changes state that an executor's threads share.


@dataclass(frozen=True)
class Measurement:
    measure: Callable[[Trial], Row]
    source: Source
    settings: Settings
    optimum: float | None

    def key(self, bounds: dict[str, str]) -> str:
        """A hash of all that decides a finished row, given the bounds' identities."""
        s = self.settings
        parts = [self.source.fingerprint, bounds, s.coloring, s.seed, s.repeats, dict(s.reading)]
        text = json.dumps([*parts, self.optimum], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def is_met_by(self, row: Row) -> bool:
        """Whether a stored row will do. One that was cut short will not, given more time."""
        stopped = row.get("stopped", "").split()
        limits = {"solve_limit" if name == "optimum" else "time_limit" for name in stopped}
        return all(row[limit] >= getattr(self.settings, limit) for limit in limits)


def perform(task: Measurement) -> Row | str:
    """The row, or in one line why there is none."""
    notes: list[str] = []
    try:
        with _READING, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            instance = task.source.load(task.settings.reading, notes)
        notes += [str(warning.message) for warning in caught]
        instance = replace(instance, clique_size=None, rules=())  # Studies are about all cliques.
        trial = Trial(instance, task.settings, task.optimum, task.source.coloring)
        return {**trial.row(task.measure(trial)), "note": "; ".join(notes)}
    except Exception as error:  # A user's bound may raise anything, and it costs one row.
        return explained(error)


class Parcel:
    """A task for an executor. If pickled, it takes along functions that no worker could import."""

    def __init__(self, task: Measurement | bytes) -> None:
        self._task = task

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self._task if isinstance(self._task, bytes) else packed(self._task),)

    def perform(self) -> Row | str:
        """Unpacks the task only now, since an error in receiving it would end the worker."""
        try:
            task = pickle.loads(self._task) if isinstance(self._task, bytes) else self._task
        except Exception as error:
            return f"its worker cannot load a bound: {explained(error)}"
        return perform(task)


def packed(value: object) -> bytes:
    """With the code of the functions from a notebook's cells or a script, and all that they use."""
    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError, ValueError):
        return pickle.dumps(value)  # By name. A worker runs a script again, and may find it there.


def explained(error: BaseException) -> str:
    ours = isinstance(error, InputError | ChildProcessError)
    return " ".join((str(error) if ours else f"{type(error).__name__}: {error}").split())
