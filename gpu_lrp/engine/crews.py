"""Give each chain a crew of teams, where the hardware has far more teams than there are chains."""

import os
import numpy as np

from gpu_lrp_kernels.anneal import Chain, anneal
from gpu_lrp_kernels.copying import kept_sizes
from gpu_lrp_kernels.crew import CLOSE, MERGE, OPEN, REPORT, Duty, Lead, Orders, Report, Scout, merge, scout
from gpu_lrp_kernels.plan import plan_sizes
from gpu_lrp_kernels.step import Schedule

from .backends.base import Array, Call, largest, map_fields
from .search import Search

WIDE = 128  # teams; fewer are cores, whose launches cost too much beside a few steps
LEAST_CREW = 4
SCOUT_STEPS = int(os.environ.get("KS", 5))  # in a round
OVERHEAD_STEPS = 3  # what merging and launching add to it
HEARINGS = int(os.environ.get("KH", 32))


def crew_size(search: Search, chains: int) -> int:
    size = search.width // chains
    return size if search.width >= WIDE and size >= LEAST_CREW else 1


class Crews:
    round_steps = SCOUT_STEPS + OVERHEAD_STEPS

    def __init__(self, search: Search, chains: Chain, settings: Schedule) -> None:
        self.search, self.size = search, crew_size(search, count := len(chains.dice))
        xp, sizes, scouts = search.xp, largest(search.launcher.stack), count * self.size
        search.launcher.launch(anneal, settings, chains._replace(best_score=0 * chains.best_score), work=None)  # completes the strings

        def rows(spec: tuple[int, str]) -> Array:
            return xp.zeros((count, spec[0]), spec[1])

        plan, kept = map_fields(rows, plan_sizes(sizes)), map_fields(rows, kept_sizes(sizes))
        reports = Report(xp.zeros(scouts, np.int64), xp.zeros(scouts, np.int64), xp.zeros((scouts, REPORT), np.int32))
        by_lead = Report(*(field.reshape(count, -1) for field in reports))
        self.leads = Lead(chains.district, chains, plan, kept, rows(plan_sizes(sizes).route), rows((1, "i8")), by_lead)
        groups = xp.asarray(np.arange(scouts) // self.size)
        self.scouts = Scout(search.dice(scouts), chains.district[groups], groups, reports)
        self._rounds = 0

    def run(self, settings: Schedule) -> None:
        """As many rounds as take the time of `settings.steps` steps."""
        launcher, leads, chains = self.search.launcher, self.leads, self.leads.chain
        rounds = -(-settings.steps // self.round_steps)
        settings = settings._replace(
            steps=SCOUT_STEPS, records_from=self._rounds + settings.records_from // self.round_steps
        )
        orders = Orders(settings, leads.plan, leads.kept, chains.temperature, chains.prices, chains.focus, leads.round)
        duty = Duty(settings, MERGE, self.size, min(HEARINGS, self.size))

        def relay(rounds: int, *calls: Call) -> float:
            return launcher.backend.relay(launcher.stack, calls, rounds)

        seconds = relay(1, Call(merge, duty._replace(task=OPEN), leads))
        seconds += relay(rounds, Call(scout, orders, self.scouts), Call(merge, duty, leads))
        seconds += relay(1, Call(merge, duty._replace(task=CLOSE), leads))
        launcher.observe(anneal, len(self.scouts.dice), rounds * self.round_steps, seconds)
        self._rounds += rounds + 2
