"""What each stage of the default search earns: the gap without it, in the same time.

python benchmarks/ablation.py           # 100 to 600 customers; 20 minutes
python benchmarks/ablation.py large     # 1,000 and 2,500 customers; 8 minutes
"""

import sys

import numpy as np

import gpu_lrp
from gpu_lrp.benchmarking.bench import best_known, instance_files

VARIANTS = {
    "the whole search": {},
    "one depot set proposed": {"params": {"sets": 1}},
    "256 constructions": {"pop": 256},
    "no race": {"params": {"race_share": 0.001}},
    "no breeding": {"params": {"race_share": 1}},
    "no depot moves": {"params": {"depot_moves": 0}},
    "no new sites": {"params": {"new_sites": 0}},
    "no refleeting": {"params": {"refleet_every": 0}},
    "no recombining": {"params": {"recombine_share": 0}},
}


LARGE_VARIANTS = ["the whole search", "one depot set proposed", "256 constructions", "no new sites", "no recombining"]


def samples() -> dict[str, list[gpu_lrp.Instance]]:
    """Smaller instances are solved whatever is left out, so they would tell nothing."""
    prodhon, tuzun, schneider = (
        [gpu_lrp.read(path) for path in instance_files([name])] for name in ("prodhon", "tuzun", "schneider")
    )
    return {
        "Prodhon": [instance for instance in prodhon if instance.num_depots == 10],
        "Tuzun": [instance for instance in tuzun if instance.num_customers == 150],
        "Schneider": schneider[2::3],
    }


def costs(instance: gpu_lrp.Instance, variants: list[str], seconds: float, seed: int) -> np.ndarray:
    """The variants run one after another, so that a noisy machine disturbs them alike."""
    row = [gpu_lrp.solve(instance, time=seconds, seed=seed, **VARIANTS[name]).best.cost for name in variants]
    print(instance.name, *(f"{cost:.1f}" for cost in row), file=sys.stderr, flush=True)
    return np.array(row)


def loss(table: np.ndarray, column: int) -> str:
    """The mean difference from the whole search, and its standard error."""
    losses = table[:, column] - table[:, 0]
    return f"{losses.mean():+.3f} ± {losses.std(ddof=1) / len(losses) ** 0.5:.3f}"


def benchmark_sets() -> None:
    tables = {
        name: np.array([100 * (costs(each, list(VARIANTS), 4, 0) / best_known()[each.name] - 1) for each in sample])
        for name, sample in samples().items()
    }
    print("| |", " | ".join(tables), "| Loss |")
    for column, variant in enumerate(VARIANTS):
        means = " | ".join(f"{table[:, column].mean():.2f}%" for table in tables.values())
        print(f"| {variant} | {means} | {loss(np.vstack(list(tables.values())), column)} |")


def large_instances() -> None:
    """These have no best known cost, so each run is measured against the whole search."""
    sample = [each for each in map(gpu_lrp.read, instance_files(["large"])) if each.num_customers <= 2500]
    table = np.array([costs(each, LARGE_VARIANTS, 10, seed) for each in sample for seed in range(3)])
    for column, variant in enumerate(LARGE_VARIANTS):
        print(f"| {variant} | {loss(100 * table / table[:, :1], column)} |")


if __name__ == "__main__":
    large_instances() if sys.argv[1:] == ["large"] else benchmark_sets()
