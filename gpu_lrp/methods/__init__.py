"""Drivers that read like pseudocode. A new one is a module with its parameters, and a line in `METHODS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..engine.params import Params
from ..engine.search import Search
from ..model.errors import InputError
from . import auto
from .papers import br_vns, levels, memetic, one_depot, sa, tlbrh, tsbrh, two_phase, vnd


@dataclass(frozen=True)
class Method:
    run: Callable[[Search, Any], None]
    params: type[Params]
    source: str


_THESIS = "Almouhanna 2019, section"
METHODS = {
    "auto": Method(
        auto.auto, auto.AutoParams, "this project; ruin and recreate after Christiaens and Vanden Berghe 2020"
    ),
    "sa": Method(sa.sa, sa.SaParams, "Yu, Lin, Lee and Ting 2010 (SALRP)"),
    "two-phase": Method(
        two_phase.two_phase, two_phase.TwoPhaseParams, "an iterative two-phase search on Yu et al.'s string"
    ),
    "vnd": Method(vnd.vnd, vnd.VndParams, "Jabal-Ameli, Aryanezhad and Ghaffari-Nasab 2010"),
    "memetic": Method(
        memetic.memetic, memetic.MemeticParams, "a hybrid genetic algorithm on Prins et al.'s chromosome"
    ),
    "br-tsch": Method(one_depot.br_tsch, one_depot.GridParams, f"{_THESIS} 3.4.2.1"),
    "br-tsph": Method(one_depot.br_tsph, one_depot.OneDepotParams, f"{_THESIS} 3.4.2.2"),
    "br-tscph": Method(one_depot.br_tscph, one_depot.GridParams, f"{_THESIS} 3.4.2.3"),
    "br-ih": Method(one_depot.br_ih, one_depot.OneDepotParams, f"{_THESIS} 3.4.2.4"),
    "tlbrh": Method(tlbrh.tlbrh, levels.SavingsParams, f"{_THESIS} 4.5"),
    "tsbrh": Method(tsbrh.tsbrh, tsbrh.TsbrhParams, f"{_THESIS}s 5.4.1 and 6.4"),
    "br-vns": Method(br_vns.br_vns, br_vns.BrVnsParams, f"{_THESIS}s 5.4.2 and 6.5"),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f'--method: there is no method "{name}". Choose from {", ".join(METHODS)}.')
    return METHODS[name]
