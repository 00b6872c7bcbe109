"""Work out the distances and neighbours of some districts, on the device."""

import numpy as np

from gpu_lrp_kernels.graft import NoSettings
from gpu_lrp_kernels.problem import Stack
from gpu_lrp_kernels.rules import Rules
from gpu_lrp_kernels.survey import Row, Sheet, acquaint, survey

from ..distances import atlas_of_table
from ..search import Search
from .stack import Districts


class Surveyor:
    def __init__(self, search: Search) -> None:
        self.backend, problem, self._tables = search.backend, search.problem, search.xp.zeros(0, np.int32)
        self._atlases = [search.packed.atlas]
        if isinstance(problem.rules, Rules) and problem.rules.duration is not problem.distance:
            self._atlases.append(atlas_of_table(problem.rules.duration.reshape(problem.places, -1)))
        self._atlases = list(map(self.backend.upload, self._atlases))

    def __call__(self, batch: Districts) -> Stack:
        """It lasts until the next call: fresh memory for its tables would take as long as filling them."""
        backend, xp, problem, count = self.backend, self.backend.xp, batch.problem, len(batch)
        places, needed = int(problem.places.values.max()), len(self._atlases) + 1 - problem.symmetric
        if len(self._tables) < (cells := needed * count * places**2):
            self._tables = xp.zeros(cells * 5 // 4, np.int32)
        tables, has_rules = self._tables[:cells].reshape(needed, count, -1), isinstance(problem.rules, Rules)
        blank = problem._replace(distance=0, inbound=0, neighbours=0, near_depots=0)
        stack = backend.upload(
            blank._replace(rules=problem.rules._replace(duration=0)) if has_rules else blank
        )._replace(
            distance=tables[0],
            inbound=tables[1 - problem.symmetric],
            neighbours=xp.zeros((count, places * int(problem.neighbour_count.values.max()) + 1), np.int16),
            near_depots=xp.zeros((count, places * int(problem.depots.values.max())), np.int16),
        )
        district, place = map(xp.asarray, map(np.ascontiguousarray, np.nonzero(batch.origin)))
        rows, ends = (
            Row(district, district, place),
            [xp.asarray(end[batch.origin]) for end in (batch.plan.exits, batch.plan.entries)],
        )
        backend.launch(survey, stack, Sheet(self._atlases[0], *ends), rows)
        for atlas in self._atlases[1:]:
            backend.launch(
                survey, stack._replace(distance=tables[-1], inbound=tables[-1], symmetric=1), Sheet(atlas, *ends), rows
            )
        if has_rules:
            stack = stack._replace(rules=stack.rules._replace(duration=tables[-1 if self._atlases[1:] else 0]))
        backend.launch(acquaint, stack, NoSettings(), rows)
        return stack
