"""The parameters of the default search."""

from dataclasses import dataclass, replace

from ...engine.annealing import StepParams
from ...engine.params import param

DEFAULT_POP = 4096  # plans built by savings, if the time allows and `--pop` is not given
EXTRA_REACH = 2  # neighbours, in the decomposition search: its larger ruins take more of them out of their routes
LONG_ROUTE_FACTOR = 1.5  # on the longest string and on the reach, in `long_route_steps`
# For the brief annealing of a child, or of a plan with other sites or vehicles:
LEAST_DISTURBED = 10  # customers that its steps are counted for, however few have changed
TRIAL_GROUP = 16  # workers that each gets on a GPU
GROUP_STEPS_POWER = 0.3  # a group's steps are worth less than a lone worker's, so it gets more: its size to this power


@dataclass(frozen=True)
class AutoParams(StepParams):
    """The parameters of `auto`. Temperatures are in typical legs, and a sweep is one step for each customer."""

    sets: int = param(256, "depot sets proposed", 1, 65536)
    halving_share: float = param(0.2, "halving: its share of the steps", 0.001, 1, formerly="race_share")
    first_sweeps: float = param(30, "halving: steps per customer in the first round", 0.01)
    hot: float = param(0.7, "halving: first temperature of the last round, in typical legs", 0.001, 8)
    elite: int | None = param(
        None, "memetic: plans kept as parents; 1 chooses decomposition instead (default: by the steps)", 1, 256
    )
    offspring: int | None = param(
        None, "memetic: children in a generation (default: by the hardware)", 1, 65536, formerly="brood"
    )
    child_sweeps: float = param(30, "memetic: steps per disturbed customer for a child", 0.01)
    warm: float = param(0.4, "memetic: first temperature of a child", 0.001, 4)
    spread: float = param(0.45, "memetic: share of customers by which survivors must differ at first", 0, 1)
    perturb_fleet_every: int = param(
        2, "memetic, long routes: generations between anneals with other fleets; 0 for none", formerly="refleet_every"
    )
    recombine_share: float = param(
        0.1, "memetic, short routes: share of one core given to set partitioning; 0 for none", 0, 1
    )
    columns: int = param(300, "most routes in a set-partitioning model, besides those of the best plan", 1)
    subproblem_size: int = param(
        400, "decomposition: customers in a subproblem, unless routes are long", 8, 2000, formerly="district"
    )
    decomposition_removals: int = param(10, "decomposition: its `removals`", 1, 64, formerly="deep_removals")
    decomposition_two_opt_share: float = param(
        0.2, "decomposition: its `two_opt_share`", 0, 1, formerly="deep_rewiring"
    )
    subproblem_sweeps: float = param(
        40, "decomposition: least steps per customer for a subproblem in a pass", 0.01, formerly="visit_sweeps"
    )
    first_heat: float = param(1.3, "decomposition: first temperature, in typical legs, besides any hot start", 0.001, 8)
    last_heat: float = param(0.1, "decomposition: last temperature", 0.001, 8)
    site_search: float = param(
        0.3, "site search: its time, as a share of that spent annealing; 0 for none", 0, 8, formerly="siting"
    )
    site_search_size: int = param(300, "site search: customers in a subproblem", 8, 2000, formerly="siting_district")
    screening_tolerance: float = param(
        4, "site search: typical legs by which a change may look worse and still be tried", 0, 1000, formerly="doubt"
    )
    trial_sweeps: float = param(40, "site search: steps per disturbed customer before a change is judged", 0.01)
    screening_share: float = param(
        0.25, "race of sites: share of its steps that go to screening, before the finals", 0.01, 0.9
    )
    horizon: int | None = param(None, "with --generations: the steps that the run is planned for", 1, 1e15)

    @property
    def long_route_steps(self) -> StepParams:
        """`decomposition_steps` for long routes with side constraints, where few near positions will do."""
        usual = self.decomposition_steps
        return replace(
            usual, longest=int(usual.longest * LONG_ROUTE_FACTOR), reach=int(usual.reach * LONG_ROUTE_FACTOR)
        )

    @property
    def decomposition_steps(self) -> StepParams:
        """The parameters of a step in the decomposition search."""
        return replace(
            self,
            removals=self.decomposition_removals,
            two_opt_share=self.decomposition_two_opt_share,
            reach=self.reach + EXTRA_REACH,
        )
