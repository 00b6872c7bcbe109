"""JSON with errors that name the place."""

import json
import math
from pathlib import Path
from typing import Any

from ..model.errors import InputError

_KINDS = {float: "a number", str: "text", list: "a list"}


def load_object(text: str, path: Path) -> dict[str, Any]:
    try:
        data = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        hint = " Is it truncated?" if error.pos >= len(text.rstrip()) or "Unterminated" in error.msg else ""
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON: {error.msg.lower()}.{hint}") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected a JSON object.")
    return data


def field(record: Any, key: str, kind: type, place: object) -> Any:
    if not isinstance(record, dict) or key not in record:
        raise InputError(f'{place}: "{key}" is missing.')
    value = record[key]
    if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f'{place}: "{key}" is {json.dumps(value)[:40]}. It must be {_KINDS[kind]}.')
    return value
