import os
import threading

from tests.plugins.isolated import Isolated


def finish(report, ending):
    report(ending)
    {"well": int, "error": lambda: 1 / 0, "crash": lambda: os._exit(1)}[ending]()


def hang(report):
    threading.Event().wait()


def test_a_crash_keeps_the_latest_report_and_spares_the_next_call():
    with Isolated(patience=600) as worker:
        results = [worker.call(finish, ending) for ending in ("crash", "error", "well")]
    error = "ZeroDivisionError: division by zero"
    assert results == [("crash", "crash"), ("error", error), ("well", "")]


def test_a_hang_is_ended():
    with Isolated(patience=0.01) as worker:
        assert worker.call(hang) == (None, "hang")
