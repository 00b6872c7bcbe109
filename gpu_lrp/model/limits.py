"""The largest inputs accepted. Kernels keep a place in 15 bits and a depot's rank in 12."""

from .errors import InputError

MAX_CUSTOMERS = 100_000
MAX_DEPOTS = 5_000
MAX_POP = 1 << 20
MAX_ALTERNATIVES = 50
MAX_ISLANDS = 1024
MAX_THREADS = 1024
MAX_FILE_BYTES = 1 << 30
MAX_MAGNITUDE = 1e18  # of any figure, so that no sum or square overflows


def check_size(customers: int, depots: int, where: str) -> None:
    for count, limit, kind in ((customers, MAX_CUSTOMERS, "customers"), (depots, MAX_DEPOTS, "depots")):
        if count < 1:
            raise InputError(f"{where}: there are no {kind}.")
        if count > limit:
            raise InputError(f"{where}: {count:,} {kind} are more than the limit of {limit:,}.")
