"""Instructions in a step of annealing on a warp, and how many of them lane 0 runs alone, as the emulator counts them.

PYTHONPATH=tests python -m standin benchmarks/serial_share.py
"""

import numpy as np

import gpu_lrp
import standin
from gpu_lrp.engine.annealing import StepParams, chains_from, cool
from gpu_lrp.engine.population import bias, construct
from launches import gpu, search_on

STEPS = 4000

if __name__ == "__main__":
    search, tally = search_on(gpu_lrp.generate(200, 10), gpu()), standin.driver.emulator.tally
    chains = chains_from(search, construct(search, np.ones((1, 10), bool), bias(search.problem, 1, 1)).string)
    tally.critical = tally.serial = 0
    cool(search, StepParams(), chains, STEPS, hot=0.4)
    print(f"A step: {tally.critical / STEPS:,.0f} instructions, of which {tally.serial / STEPS:,.0f} on lane 0 alone")
