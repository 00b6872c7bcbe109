"""The `gpulrp` command. Its options are public; these modules are not."""

from time import perf_counter

STARTED = perf_counter()  # before the heavy imports, because --time counts set-up too
