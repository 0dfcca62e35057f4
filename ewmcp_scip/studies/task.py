"""The making of one row, as data that can be pickled and run anywhere."""

import hashlib
import json
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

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


def explained(error: BaseException) -> str:
    ours = isinstance(error, InputError | ChildProcessError)
    return " ".join((str(error) if ours else f"{type(error).__name__}: {error}").split())
