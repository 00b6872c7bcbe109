"""Compile kernels for the CPU, cached on disk."""

from collections.abc import Callable
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import extending
from numba.core import codegen, compiler, event
from numba.core.typing import templates
from numba.extending import intrinsic

from ..core import language
from . import columns, compile_events, entries, overloading, ranges, views
from .caching import cached, source_digest

# Kernels allocate nothing, so they need no reference counts, and they never divide by zero.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_view = intrinsic(target="cpu")(views.view)
_problem_of, _settings_of = (intrinsic(target="cpu")(views.picked_by(name)) for name in ("subproblem", "group"))
watch_compiler = partial(compile_events.compiler_passes, event, "numba:run_pass")
_registered: set[Callable[..., Any]] = set()
columns.register(extending)
overloading.register_left_out(extending)
ranges.register(extending)
entries.register(extending, on_a_gpu=False)


@intrinsic(target="cpu")
def _take_ticket(typing_context: Any, counter: Any) -> Any:
    """Add one to `counter[0]` atomically, and return its former value."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(counter)(context, builder, args[0]).data
        return builder.atomic_rmw("add", data, context.get_constant(numba.int64, 1), "monotonic")

    return numba.int64(counter), generate


class _ForLinking(codegen.JITCodeLibrary):
    """A code library that is only linked into others, and never fully optimised or assembled alone.

    A device function runs only inside a kernel, so that work would double the wait for nothing.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)  # there is no machine code to give it to

    def _optimize_functions(self, module: Any) -> None:
        """Put variables into registers and tidy up, so that there is less to link."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            passes = llvm.create_new_function_pass_manager()
            passes.add_sroa_pass()
            passes.add_instruction_combine_pass()
            passes.add_simplify_cfg_pass()
            passes.run(function, self._codegen._pass_builder())  # llvmlite's builders serve only one run

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WholeProgram(codegen.JITCodeLibrary):
    """A kernel's code library, in which outlined functions are private, so that unused arguments are not passed."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()  # once; numba runs them twice, for reference counts
        passes.run(self._final_module, builder)


class _KernelCompiler(compiler.Compiler):
    """numba's usual pipeline, writing to a `_WholeProgram` library."""

    def __init__(self, typing_context: Any, target_context: Any, library: None, *rest: Any) -> None:
        own = _WholeProgram(target_context.codegen(), "kernel")
        own.enable_object_caching()
        super().__init__(typing_context, target_context, own, *rest)


class _DeviceCompiler(compiler.Compiler):
    """numba's usual pipeline, writing to a `_ForLinking` library."""

    def __init__(self, typing_context: Any, target_context: Any, library: None, *rest: Any) -> None:
        super().__init__(typing_context, target_context, _ForLinking(target_context.codegen(), "device"), *rest)


def _register(function: Callable[..., Any]) -> None:
    """Make a device function callable from the CPU's kernels."""
    options = {"forceinline": function not in language.OUTLINED, "no_cfunc_wrapper": True, **_OPTIONS}
    overloading.overload(templates, function, function, "cpu", pipeline_class=_DeviceCompiler, **options)
    _registered.add(function)


@cache
def entry_point(kernel: language.Kernel) -> Any:
    """The compiled function that each thread runs for `kernel`.

    It takes `run` consecutive members at a time off the shared counter `tickets`, until all `count` are taken. `slot`
    is the thread's row of scratch.
    """
    for function in (*language.PRIMITIVES, *language.DEVICE_FUNCTIONS, *language.CONSTRAINED):
        if function not in _registered:
            _register(function)
    body = kernel.body

    def work(
        tickets: Any, count: int, run: int, slot: int, problem: Any, settings: Any, scratch: Any, members: Any
    ) -> None:
        first = run * _take_ticket(tickets)
        while first < count:
            for index in range(first, min(first + run, count)):
                own, given = _problem_of(problem, members, index), _settings_of(settings, members, index)
                body(own, given, _view(scratch, slot), _view(members, index))
            first = run * _take_ticket(tickets)

    work.__qualname__ = f"{kernel.name}_{source_digest()}" + ("_checked" if numba.config.BOUNDSCHECK else "")
    return cached(numba.njit(work, nogil=True, pipeline_class=_KernelCompiler, **_OPTIONS))
