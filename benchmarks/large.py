"""Wall-clock time and peak memory of the whole command on large instances (Linux).

python benchmarks/large.py [PATH...]     # default: the folder `large` under GPULRP_DATA
"""

import json
import os
import subprocess
import sys
import time

from gpu_lrp.benchmarking.bench import instance_files

SECONDS = 60

if __name__ == "__main__":
    for path in instance_files(sys.argv[1:] or ["large"]):
        began = time.perf_counter()
        command = [sys.executable, "-m", "gpu_lrp_cli", "run", path, "--time", str(SECONDS), "--json", "--quiet"]
        process = subprocess.Popen(command, stdout=subprocess.PIPE)
        plan = json.load(process.stdout)
        peak = os.wait4(process.pid, 0)[2].ru_maxrss * 1024
        print(
            f"{path.stem}: cost {plan['cost']:,.1f}, feasible {plan['feasible']}, {len(plan['open_depots'])} depots, "
            f"{time.perf_counter() - began:.1f} s, {peak / 1e9:.2f} GB",
            flush=True,
        )
