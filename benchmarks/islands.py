"""Two one-thread islands against one two-thread run, each as a whole command with its start-up.

python benchmarks/islands.py [SECONDS [PATH...]]     # default: 30 s on Prodhon's set
"""

import json
import subprocess
import sys

import numpy as np

from gpu_lrp.benchmarking.bench import best_known, instance_files

SETUPS = ["--threads", "2"], ["--islands", "2", "--threads", "1"]

if __name__ == "__main__":
    seconds, table = sys.argv[1] if len(sys.argv) > 1 else "30", []
    for path in instance_files(sys.argv[2:] or ["prodhon"]):
        options = "--time", seconds, "--backend", "cpu", "--json", "--quiet"
        command = [sys.executable, "-m", "gpu_lrp_cli", "run", path, *options]
        plans = [json.loads(subprocess.check_output(command + setup)) for setup in SETUPS]
        alone, islands = (plan["run"]["evaluations"] / plan["run"]["seconds"] for plan in plans)
        table.append([islands / alone, *(100 * (plan["cost"] / best_known()[path.stem] - 1) for plan in plans)])
        print(path.stem, "steps {:.1%}; gap {:.3f}% alone, {:.3f}% as islands".format(*table[-1]), flush=True)
    print("mean: steps {:.1%}; gap {:.3f}% alone, {:.3f}% as islands".format(*np.mean(table, axis=0)))
