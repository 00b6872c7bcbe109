"""Compile kernels for CUDA. The only module that imports numba-cuda."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numba import cuda, from_dtype, int64, types, uint32
from numba.cuda import extending
from numba.cuda.core import event
from numba.cuda.extending import intrinsic
from numba.cuda.typing import templates

from ..core import language, resumable, square_root
from ..core.language import BLOCK, WARP, Ints
from ..core.problem import Problem
from . import columns, compile_events, entries, overloading, ranges, resuming, rows, views
from .caching import cached, source_digest
from .resuming import FUEL, MEMBER, SEEN, WORDS, begin_member, is_due, resume_state

MAX_REGISTERS = 128  # 16 warps on each multiprocessor, to hide the wait for memory
_ALL_LANES = 0xFFFFFFFF
_view = intrinsic(views.view)
_problem_of, _settings_of = (intrinsic(views.picked_by(name)) for name in ("subproblem", "group"))
watch_compiler = partial(compile_events.compiler_passes, event, "numba-cuda:run_pass")
_registered: set[Callable[..., Any]] = set()
columns.register(extending)
overloading.register_left_out(extending)
ranges.register(extending)
rows.register(extending)
entries.register(extending, on_a_gpu=True)


@intrinsic
def _optimise_for_size(typing_context: Any) -> Any:
    """Have the calling kernel compiled without unrolled loops, which would spill registers and nearly double it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), generate


def _thread() -> int:
    """The number of the calling thread within its launch."""
    return int64(uint32(cuda.blockIdx.x * BLOCK + cuda.threadIdx.x))


def _lane() -> int:
    return int64(cuda.threadIdx.x & (WARP - 1))


def _width() -> int:
    return int64(WARP)


def _warp_min(value: int, bound: int) -> int:
    """Take the value of the first lane that has a lesser one, until none has. That takes about two turns."""
    least, lesser = int64(bound), int64(cuda.ballot_sync(_ALL_LANES, value < bound))
    while lesser != 0:
        first = cuda.popc(uint32(~lesser & (lesser - 1)))
        least = cuda.shfl_sync(_ALL_LANES, int64(value), first)
        lesser = int64(cuda.ballot_sync(_ALL_LANES, value < least))
    return least


def _sync() -> None:
    cuda.syncwarp(_ALL_LANES)


def _resume_state(problem: Problem) -> Ints:
    """The calling thread's row of resume states. Row 0 is kept for the ticket of a launch that paused."""
    return _view(problem.resume_states, WORDS * (1 + _thread()))


_ON_A_GPU: dict[Callable[..., Any], Callable[..., Any]] = {
    language.lane: _lane,
    language.width: _width,
    language.warp_min: _warp_min,
    language.sync: _sync,
    resume_state: _resume_state,
    square_root.integer_sqrt: square_root.sqrt_by_digits,
    resumable.resumable_range: resuming.resumable_range,
    resumable.resumable_while: resuming.resumable_while,
    resumable.once: resuming.once,
    resumable.spend: resuming.spend,
    resumable.first_round: resuming.first_round,
    resumable.pauses: resuming.pauses,
}


def _register(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    """Make `function` callable from CUDA kernels, where it is compiled from `body`."""
    if function not in _registered:
        overloading.overload(templates, function, body, "cuda", forceinline=True)
        _registered.add(function)


@cache
def entry_point(kernel: language.Kernel) -> Any:
    """The CUDA kernel: each of `slots` workers takes every `slots`-th member, until its fuel is spent.

    Fuel is the work allowed in one launch (see `core/resumable.py`). A worker that has to pause leaves the launch's
    `ticket` in `problem.resume_states[0]`, which tells the host to launch again.
    """
    _register(_thread, _thread)
    for primitive in language.PRIMITIVES:
        _register(primitive, _ON_A_GPU[primitive])
    for function in (*language.DEVICE_FUNCTIONS, *language.CONSTRAINED):
        _register(function, function)
    body, lanes = kernel.body, kernel.lanes

    def work(launch: language.Launch, whole: Any, settings: Any, scratch: Any, members: Any) -> None:
        slot = _thread() // lanes
        if slot >= launch.slots:
            return
        if lanes > 1:
            _optimise_for_size()
        state = resume_state(_view(whole, 0))
        state[FUEL] = launch.fuel
        if not launch.resumes:
            begin_member(state, slot)
        while state[MEMBER] < launch.members and state[FUEL] > 0:
            state[SEEN], index = 0, state[MEMBER]
            problem = _problem_of(whole, members, index)
            body(problem, _settings_of(settings, members, index), _view(scratch, slot), _view(members, index))
            if not is_due(state):
                break
            begin_member(state, state[MEMBER] + launch.slots)
            state[FUEL] -= 2 * problem.places  # for the member's work outside its stages
            if lanes > 1:
                cuda.syncwarp(_ALL_LANES)  # the scratch passes to the next member
        if state[MEMBER] < launch.members:
            whole.resume_states[0] = launch.ticket

    work.__qualname__ = f"{kernel.name}_{source_digest()}"
    return cached(cuda.jit(work, max_registers=MAX_REGISTERS))


def load(kernel: language.Kernel, arguments: tuple[Any, ...]) -> int:
    """The driver's handle of the kernel for arguments like these: compiled, or read from the disk cache."""
    compiled = entry_point(kernel).compile(tuple(map(_type_of, arguments)))
    return int(compiled.library.get_cufunc().handle)


def _type_of(value: Any, by_rows: type = views.Rows) -> Any:
    """The numba type that a kernel sees for an argument. Arrays become bare pointers, with a stride if 2-D."""
    if isinstance(value, Problem) and language.bundle(value.constraints) == language.WITH_SHIFTS:
        # Only these kernels would overflow their stack. In the others, a pointer that is kept saves the arithmetic.
        by_rows = views.LazyRows
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(field, by_rows) for field in value], type(value))
    if not getattr(value, "ndim", 0):
        return int64
    pointer = types.CPointer(from_dtype(value.dtype))
    if value.ndim == 1:
        return pointer
    return types.BaseTuple.from_types([pointer, int64], by_rows if _by_rows(value) else views.Columns)


def marshal(bundle: tuple[Any, ...], words: list[int], layout: list[Any]) -> None:
    """Flatten the named tuple `bundle` into the 64-bit `words` that the driver passes to a kernel.

    `layout` gains all that the bundle's numba type depends on, as a key for the compiled kernel.
    """
    for value in bundle:
        if isinstance(value, tuple):
            marshal(value, words, layout)
        elif not getattr(value, "ndim", 0):
            words.append(value)
        elif value.ndim == 1:
            words.append(value.data.ptr)
            layout.append(value.dtype)
        else:
            by_rows = _by_rows(value)
            words += value.data.ptr, value.strides[0] // value.itemsize if by_rows else value.strides[1]
            layout += value.dtype, by_rows


def _by_rows(matrix: Any) -> bool:
    """Whether a matrix is row-major."""
    return bool(matrix.strides[1] == matrix.itemsize)
