import pytest

from ewmcp_scip.plugins.race import schedule

FOREVER = 1e6


@pytest.fixture(autouse=True)
def untimed(monkeypatch):
    """Each rival runs to its end, so that no test depends on the speed of the machine.

    Ours go first, unless a test takes their head start away.
    """

    def next_turn(self, now, incumbent):
        runners = [runner for runner in self.runners if runner in self._alive]
        return runners[0 if schedule._HEAD_START > 0 else -1], FOREVER

    monkeypatch.setattr(schedule.Schedule, "next_turn", next_turn)
