"""Make a device function callable from compiled code, on either target."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from numba import types

from ..core.language import body_for, left_out
from .ranges import index_range


def register_left_out(extending: Any) -> None:
    """Have a target take the call of a function that is `left_out` as a plain 0, with nothing to compile."""
    extending.lower_builtin(left_out, types.VarArg(types.Any))(lambda context, *_: context.get_constant(types.int64, 0))


@cache
def _with_index_ranges(body: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of a function, that calls `index_range` for `range`. numba refuses a `range` that is not Python's."""
    names = tuple("index_range" if name == "range" else name for name in body.__code__.co_names)
    code, scope = body.__code__.replace(co_names=names), body.__globals__ | {"index_range": index_range}
    copy = FunctionType(code, scope, body.__name__, body.__defaults__, body.__closure__)
    copy.__qualname__ = body.__qualname__
    return copy


def overload(
    templates: Any, function: Callable[..., Any], body: Callable[..., Any], target: str, **options: Any
) -> None:
    """Compile calls of `function` from `body`, as numba's `overload` does, but pass every integer as 64 bits.

    Otherwise a function would be compiled again for each mixture of widths that its callers read from arrays.
    `templates` is the module of that name in numba or in numba-cuda.
    """
    options |= {"no_cpython_wrapper": True, "nopython": True}

    def chosen(*args: Any) -> Callable[..., Any]:
        return _with_index_ranges(body_for(body, *args[:1]))

    usual = templates.make_overload_template(function, chosen, options, strict=False, inline="never", target=target)

    def generic(self: Any, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        args = tuple(types.int64 if isinstance(arg, types.Integer) else arg for arg in args)
        return types.int64(*args) if body_for(body, *args[:1]) is left_out else usual.generic(self, args, kws)

    def get_impl_key(self: Any, signature: Any) -> Any:
        return left_out if body_for(body, *signature.args[:1]) is left_out else usual.get_impl_key(self, signature)

    methods = {"generic": generic, "get_impl_key": get_impl_key}
    template = templates.infer(type(usual)(usual.__name__, (usual,), methods))
    templates.infer_global(function, templates.types.Function(template))
