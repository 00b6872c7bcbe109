"""The default search."""

from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.plan import Prices

from ...annealing import Annealer
from ...population import Population, join
from ...search import Search
from . import refleeting
from .breeding import breed, select
from .params import AutoParams
from .race import Heats, first_generation, race_round
from .recombining import Recombiner, archived

CYCLE = 150  # generations in which diversity runs out, when the clock may not be asked
LONG_ROUTE = 7  # customers


class State(NamedTuple):
    population: Population
    archive: Population
    heats: Heats
    prices: Prices
    race_ended: float  # as a fraction of the run
    model_due: float  # in seconds


def has_long_routes(search: Search, plans: Population) -> bool:
    """Short routes recur between plans, so they recombine well. Long ones do not, and annealing seldom drops one."""
    routes = int((search.host(plans.strings[0]) > search.problem.customers).sum())
    return search.problem.customers >= LONG_ROUTE * routes


def auto(search: Search, params: AutoParams) -> None:
    """Propose depot sets, construct, race, then breed, and either refleet or recombine."""
    annealer, recombiner = Annealer(search, params), Recombiner(search, params)

    def start() -> State:
        runners, heats = first_generation(search, params)
        return State(runners, archived(search, runners, runners), heats, annealer.prices, 0.0, 0.0)

    population, archive, heats, annealer.prices, race_ended, model_due = search.begin(State, start)
    search.elite = archive
    try:
        while search.running(State(population, archive, heats, annealer.prices, race_ended, model_due)):
            if arrivals := search.arrivals():
                population = join(search, population, search.take(arrivals, np.arange(min(2, arrivals.size))))
                archive = archived(search, archive, arrivals)
            if search.generation <= heats.rounds:
                population = newcomers = race_round(search, params, annealer, population, heats, search.generation - 1)
                race_ended, model_due = search.fraction, search.seconds + search.seconds_left / 8
            else:
                bred = (search.fraction - race_ended) / (1.001 - race_ended)
                spread = params.spread * max(0, 1 - 1.1 * (bred if search.timed else search.generation % CYCLE / CYCLE))
                parents = select(search, population, heats.elite, spread)
                if not has_long_routes(search, parents):
                    recombiner.start_if_due(archive, model_due)
                elif refleeting.is_due(search, params):
                    parents = join(search, parents, refleeting.refleet(search, params, parents))
                children = breed(search, params, annealer, parents)
                newcomers, model_due = recombiner.collect(children, model_due)
                population = join(search, parents, newcomers)
            search.elite = archive = archived(search, archive, newcomers)
    finally:
        recombiner.stop.set()
