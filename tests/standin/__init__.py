"""A stand-in for the CUDA driver, under the real CuPy and numba-cuda. It needs x86-64 Linux, gcc and nm.

`python -m standin SCRIPT ...` or `python -m standin -m MODULE ...` runs a program over it. Device memory is the
host's. Our kernels run on the emulator; CuPy's own are compiled and launched to no effect, and NumPy fills in
their results. Whatever the stand-in cannot do is a gap, and makes the exit status 70.

STANDIN_CACHE=FOLDER keeps compiled kernels between runs.
STANDIN_FAIL=N[:CODE] fails the Nth launch, copy or allocation with CODE, 719 by default.
"""

driver = None  # once it is installed
