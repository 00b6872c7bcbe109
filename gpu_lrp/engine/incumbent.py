"""The best plan so far."""

from collections.abc import Callable

import numpy as np

from gpu_lrp_kernels.problem import UNFIT

from ..model.result import Improvement
from ..model.solution import Solution
from .backends.base import Array, Backend

Judge = Callable[[np.ndarray], Solution | None]  # the independent checker's word on a string


class Incumbent:
    def __init__(self, backend: Backend, length: int, judge: Judge, stamp: Callable[[float], Improvement]) -> None:
        self.plan: Solution | None = None
        self.string, self.score = np.zeros(length, np.int16), UNFIT
        self.history: list[Improvement] = []
        self._backend, self._judge, self._stamp = backend, judge, stamp

    def __bool__(self) -> bool:
        return self.plan is not None

    @property
    def cost(self) -> float | None:
        return self.plan.cost if self.plan else None

    def offer(self, strings: Array, scores: Array) -> None:
        """Keep the best of these plans if it is the best so far, and the checker agrees."""
        on_host = self._backend.to_host(scores)
        row = int(np.argmin(on_host))
        if on_host[row] < self.score and self.accept(self._backend.to_host(strings[row]).copy()):
            self.score = int(on_host[row])

    def accept(self, string: np.ndarray) -> bool:
        """Whether the checker finds a plan feasible. If it is also the cheapest, it becomes the best."""
        solution = self._judge(string)
        if solution is None or solution.cost is None:
            return False
        if not self.history or solution.cost < self.history[-1].cost:
            self.plan, self.string = solution, string
            self.history.append(self._stamp(solution.cost))
        return True

    def restore(self, string: np.ndarray, score: int, history: tuple[Improvement, ...]) -> None:
        self.plan, self.string, self.score, self.history = self._judge(string), string, score, list(history)
