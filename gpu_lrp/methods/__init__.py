"""The methods. A new one is a module with a driver and its parameters, and a line in `METHODS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..params import Params
from ..search import Search
from . import auto


@dataclass(frozen=True)
class Method:
    run: Callable[[Search, Any], None]
    params: type[Params]
    source: str


METHODS = {
    "auto": Method(
        auto.auto, auto.AutoParams, "this project; ruin and recreate after Christiaens and Vanden Berghe 2020"
    ),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f'--method: there is no method "{name}". Choose from {", ".join(METHODS)}.')
    return METHODS[name]
