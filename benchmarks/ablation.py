"""What each stage of the default search earns: the mean gap without it, in the same time.

python benchmarks/ablation.py [SECONDS [SEED]]     # default: 4 s and seed 0; 20 minutes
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


def gaps(instance: gpu_lrp.Instance, seconds: float, seed: int) -> list[float]:
    """The variants run one after another, so that a noisy machine disturbs them alike."""
    costs = [gpu_lrp.solve(instance, time=seconds, seed=seed, **options).best.cost for options in VARIANTS.values()]
    row = [100 * (cost / best_known()[instance.name] - 1) for cost in costs]
    print(instance.name, *(f"{gap:.2f}" for gap in row), file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    seconds, seed = float(sys.argv[1]) if sys.argv[1:] else 4, int(sys.argv[2]) if sys.argv[2:] else 0
    tables = {name: np.array([gaps(each, seconds, seed) for each in sample]) for name, sample in samples().items()}
    everything = np.vstack(list(tables.values()))
    print("| |", " | ".join(tables), "| Loss, with its standard error |")
    for column, variant in enumerate(VARIANTS):
        loss = everything[:, column] - everything[:, 0]
        means = " | ".join(f"{table[:, column].mean():.2f}%" for table in tables.values())
        print(f"| {variant} | {means} | {loss.mean():+.3f} ± {loss.std(ddof=1) / len(loss) ** 0.5:.3f} |")
