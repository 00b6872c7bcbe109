"""Wall-clock time and peak memory of the whole command on large instances (Linux).

python benchmarks/large.py [PATH...] [--time SECONDS] [--method NAME]...     # default: GPULRP_DATA/large, 60 s
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from gpu_lrp.benchmarking.bench import instance_files


def measure(path: Path, method: str, seconds: str) -> str:
    began, options = time.perf_counter(), ["--method", method, "--time", seconds, "--json", "--quiet"]
    process = subprocess.Popen([sys.executable, "-m", "gpu_lrp_cli", "run", path, *options], stdout=subprocess.PIPE)
    plan = json.loads(process.stdout.read() or "{}")
    peak = os.wait4(process.pid, 0)[2].ru_maxrss * 1024
    found = f"cost {plan['cost']:,.1f}, {len(plan['open_depots'])} depots" if plan.get("feasible") else "no plan"
    return f"{found}, {time.perf_counter() - began:.1f} s, {peak / 1e9:.2f} GB"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("paths", nargs="*", default=["large"])
    parser.add_argument("--time", default="60")
    parser.add_argument("--method", action="append")
    arguments = parser.parse_args()
    for path in instance_files(arguments.paths):
        for method in arguments.method or ["auto"]:
            print(f"{path.stem}, {method}: {measure(path, method, arguments.time)}", flush=True)
