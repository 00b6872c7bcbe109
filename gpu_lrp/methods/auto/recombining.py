"""Run set partitioning beside the search, on an archive of good plans."""

import math
from concurrent.futures import Future, wait
from functools import partial
from threading import Event

import numpy as np

from gpu_lrp_kernels.anneal import anneal
from gpu_lrp_kernels.problem import UNFIT

from ...backends.base import LAUNCH_SECONDS
from ...population import Population, join, offer_priced
from ...search import Search
from .params import AutoParams
from .partitioning import recombine

ARCHIVE_CELLS = 1 << 19
PERIOD = 24  # generations between models, when the clock may not be asked


def archived(search: Search, archive: Population, newcomers: Population) -> Population:
    """The best feasible plans seen, one of each cost, best first."""
    both = join(search, archive, newcomers)
    scores, rows = np.unique(search.host(both.scores), return_index=True)
    return search.take(both, rows[scores < UNFIT][: min(1024, ARCHIVE_CELLS // search.length)])


class Recombiner:
    def __init__(self, search: Search, params: AutoParams) -> None:
        self.search, self.params, self.stop = search, params, Event()
        self._job: Future[np.ndarray | None] | None = None
        self._began = 0.0

    def start_if_due(self, archive: Population, due: float) -> None:
        search, share = self.search, self.params.recombine_share
        is_due = search.seconds >= due if search.timed else search.generation % PERIOD == 0
        if is_due and share and self._job is None and archive.size > 1:
            seconds = min(0.7 * search.seconds_left, share * (search.budget.seconds or 0) / 2, 30)
            strings, columns = search.host(archive.strings), self.params.columns
            task = partial(
                recombine, search.problem, strings, columns, seconds if search.timed else math.inf, self.stop
            )
            self._job, self._began = search.backend.background(task), search.seconds
            if search.backend.parallelism(anneal) == 1:  # the model has taken the only thread
                self._wait()

    def collect(self, children: Population, due: float) -> tuple[Population, float]:
        """The children, with the model's plan if one is ready; and when the next model is due."""
        search = self.search
        if not search.timed:
            self._wait()
        if self._job is None or not self._job.done():
            return children, due
        string, self._job = self._job.result(), None
        if string is not None:
            plan = offer_priced(search, search.xp.asarray(string[None]))
            children = join(search, children, Population(plan.string, plan.score))
        return children, self._began + (search.seconds - self._began) / self.params.recombine_share

    def _wait(self) -> None:
        while self._job and not wait([self._job], LAUNCH_SECONDS).done:
            self.search.poll()
