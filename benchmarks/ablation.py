"""What each stage of the default search earns: how much dearer the plans are without it, in the same time.

python benchmarks/ablation.py           # 100 to 600 customers; 45 minutes
python benchmarks/ablation.py large     # 1,000 and 2,500 customers; 15 minutes
python benchmarks/ablation.py short     # 300 to 600 customers on short routes; 16 minutes
"""

import sys
from functools import partial
from unittest import mock

import numpy as np

import gpu_lrp
from gpu_lrp.benchmarking.bench import instance_files
from gpu_lrp.methods.auto import race


def without_proposals(instance: gpu_lrp.Instance, **options: float) -> gpu_lrp.Result:
    """Start with every depot on offer, and leave it to the later stages to close some."""
    with mock.patch.object(
        race, "propose", lambda search, estimator, count: estimator(estimator.rules.largest()[None])
    ):
        return gpu_lrp.solve(instance, **options)


def solving_with(**params: float) -> partial[gpu_lrp.Result]:
    return partial(gpu_lrp.solve, params=params)


VARIANTS = {
    "No proposals": without_proposals,
    "One depot set proposed": solving_with(sets=1),
    "256 constructions": partial(gpu_lrp.solve, pop=256),
    "No race": solving_with(race_share=0.001),
    "No breeding": solving_with(race_share=1),
    "No depot moves": solving_with(depot_moves=0),
    "No new sites": solving_with(new_sites=0),
    "No refleeting": solving_with(refleet_every=0),
    "No recombining": solving_with(recombine_share=0),
}
ON_LARGE = ["One depot set proposed", "256 constructions", "No depot moves", "No new sites", "No recombining"]
ON_SHORT = ["No new sites", "No recombining"]


def instances(name: str) -> list[gpu_lrp.Instance]:
    return [gpu_lrp.read(path) for path in instance_files([name])]


def losses(instance: gpu_lrp.Instance, variants: list[str], seconds: float, seed: int) -> np.ndarray:
    """In per cent of the whole search's cost. The runs follow one another, so that noise disturbs them alike."""
    solvers = [gpu_lrp.solve, *(VARIANTS[name] for name in variants)]
    costs = np.array([solve(instance, time=seconds, seed=seed).best.cost for solve in solvers])
    print(instance.name, *(f"{cost:.2f}" for cost in costs), file=sys.stderr, flush=True)
    return 100 * (costs[1:] / costs[0] - 1)


def report(variants: list[str], samples: dict[str, list[np.ndarray]]) -> None:
    """The mean loss on each sample, with its standard error."""
    print("| |", " | ".join(samples), "|")
    for column, variant in enumerate(variants):
        columns = [np.array(rows)[:, column] for rows in samples.values()]
        cells = [f"{each.mean():+.3f} ± {each.std(ddof=1) / len(each) ** 0.5:.3f}" for each in columns]
        print(f"| {variant} |", " | ".join(cells), "|")


def benchmark_sets() -> None:
    """Smaller instances are solved whatever is left out, so they would tell nothing."""
    samples = {
        "Prodhon": [each for each in instances("prodhon") if each.num_depots == 10],
        "Tuzun": [each for each in instances("tuzun") if each.num_customers >= 150],
        "Schneider": instances("schneider"),
    }
    rows = {name: [losses(each, list(VARIANTS), 4, 0) for each in sample] for name, sample in samples.items()}
    report(list(VARIANTS), {**rows, "All": [row for sample in rows.values() for row in sample]})


def large_instances() -> None:
    sample = [each for each in instances("large") if each.num_customers <= 2500]
    report(ON_LARGE, {"Large": [losses(each, ON_LARGE, 10, seed) for each in sample for seed in range(5)]})


def short_routes() -> None:
    """Schneider's types a and e, with more time and seeds, for the stages that act late in a run."""
    sample = [each for each in instances("schneider") if each.num_customers >= 300 and each.name[-1] in "ae"]
    report(ON_SHORT, {"Short routes": [losses(each, ON_SHORT, 10, seed) for seed in range(4) for each in sample]})


if __name__ == "__main__":
    {"": benchmark_sets, "large": large_instances, "short": short_routes}["".join(sys.argv[1:])]()
