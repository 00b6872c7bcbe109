"""Launch kernels on one problem, and learn their pace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from gpu_lrp_kernels.problem import Problem
from gpu_lrp_kernels.team import Kernel

from .backends.base import LAUNCH_SECONDS, Backend, Pace

FIRST_WORK = 64  # steps of annealing, while their pace is not yet known


class Launcher:
    def __init__(self, backend: Backend, problem: Problem, poll: Callable[[bool], None]) -> None:
        """`poll` may end the run before a batch. It is told whether that is the first of its kind."""
        self.backend, self._problem, self._poll = backend, problem, poll
        self.evaluations = 0

    @cached_property
    def problem(self) -> Problem:
        """On the device."""
        return self.backend.upload(self._problem)

    def launch(self, kernel: Kernel, settings: Any, members: Any, work: int | None = 1) -> None:
        """Run a kernel on all members, each of which evaluates about `work` plans; None if there is no telling."""
        count = len(members[0])
        spent = self.backend.launch(kernel, self.problem, settings, members)
        self.evaluations += count * (work or 1)
        if work:
            self.backend.paces.setdefault(kernel, Pace()).observe(spent, work * self._waves(kernel, count))

    def run(
        self,
        kernel: Kernel,
        settings: Any,
        members: Any,
        work: int | None = 1,
        overdue: Callable[[], bool] = lambda: False,
        each: Callable[[Any], object] = lambda batch: None,
    ) -> int:
        """Like `launch`, in as many batches as it takes. The result does not depend on them.

        Once `overdue`, no further batch starts. `each` sees every batch once it has run, and can offer its
        plans, so that a stop loses nothing. Returns how many members ran.
        """
        start, count = 0, len(members[0])
        while start < count and not (start and overdue()):
            self._poll(start == 0)
            size = self.batch_size(kernel, work) if work else max(64, self.backend.parallelism(kernel))
            rows = slice(start, start := min(count, start + size))
            batch = type(members)(*(field[rows] for field in members))
            self.launch(kernel, settings, batch, work)
            each(batch)
        return start

    def batch_size(self, kernel: Kernel, work: int = 1) -> int:
        """How many members make a launch of a suitable length."""
        pace = self.backend.paces.get(kernel)
        return max(1, pace.work_in(LAUNCH_SECONDS) // work if pace else 1) * self.backend.parallelism(kernel)

    def affordable(self, kernel: Kernel, count: int, seconds: float) -> int:
        """How much work each of `count` members can do in `seconds`, at the pace seen so far."""
        if kernel not in self.backend.paces:
            return 1 if kernel.lanes == 1 else FIRST_WORK
        return max(1, self.backend.paces[kernel].work_in(seconds) // self._waves(kernel, count))

    @contextmanager
    def vehicle_limits(self, limits: np.ndarray) -> Iterator[None]:
        """Launch with tighter limits on the depots' vehicles for a while. What is feasible then is feasible."""
        usual = self.problem
        self.problem = usual._replace(max_vehicles=self.backend.xp.asarray(limits))
        try:
            yield
        finally:
            self.problem = usual

    def _waves(self, kernel: Kernel, count: int) -> int:
        return -(-count // self.backend.parallelism(kernel))
