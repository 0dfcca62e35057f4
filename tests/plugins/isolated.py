"""Calls functions in a second process, so that a crash or a hang is a result like any other."""

import multiprocessing


class Isolated:
    """The process serves call after call, since it takes seconds to load the kernels."""

    def __init__(self, patience):
        self._patience, self._process = patience, None  # Seconds without a report.

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop()

    def call(self, function, *arguments):
        """`function(report, *arguments)`: its latest report, and what went wrong or else ""."""
        if self._process is None:
            self._start()
        self._pipe.send((function, arguments))
        latest, fault = None, "hang"
        try:
            while self._pipe.poll(self._patience):
                is_last, message = self._pipe.recv()
                if is_last:
                    return latest, message
                latest = message
        except (EOFError, ConnectionError):
            fault = "crash"
        self._stop()
        return latest, fault

    def _start(self):
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=[theirs], daemon=True)
        self._process.start()
        theirs.close()

    def _stop(self):
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None


def _serve(pipe):
    while True:
        function, arguments = pipe.recv()
        try:
            function(lambda message: pipe.send((False, message)), *arguments)
        except Exception as error:
            pipe.send((True, f"{type(error).__name__}: {error}"))
        else:
            pipe.send((True, ""))
