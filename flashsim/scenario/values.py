"""The kinds of value that a setting can have. Each reads text as well as Python values."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from flashsim.support import limits
from flashsim.support.errors import excerpt, suggest

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.IGNORECASE)


def _decimal(value: object) -> Decimal:
    if isinstance(value, Real) and not isinstance(value, bool):
        value = int(value) if isinstance(value, Integral) else float(value)
    digits = str(value).strip().replace("_", "").replace("−", "-")
    if len(digits) > 100 or not _NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
        raise ValueError(f"{excerpt(value)} is no finite number; write one like 20, 0.5 or 1e-3")
    if re.fullmatch(r"[-+]?0\d+", digits):
        raise ValueError(f"{digits} could be octal or decimal; drop the leading zero")
    return Decimal(digits)


def number(value: object) -> float:
    """A finite number, from a number or from its text."""
    return float(_decimal(value))


def whole(value: object) -> int:
    """A whole number, which may be written as 1e6 or 10_000."""
    exact = _decimal(value)
    if exact != int(exact):
        raise ValueError(f"{excerpt(value)} is no whole number; round it")
    return int(exact)


def text(value: object) -> str:
    """Text with no control character, from text, a whole number or a path."""
    if isinstance(value, PathLike):
        value = fspath(value)
    if not isinstance(value, str | int) or isinstance(value, bool) or not str(value).strip():
        raise ValueError(f"{excerpt(value)} is no text; write some, in quotes if need be")
    if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", str(value)):
        raise ValueError(f"{excerpt(value)} holds a control character; remove it")
    return str(value).strip()


def word(value: object) -> str:
    """Text in lower case."""
    return text(value).lower()


def items(value: Any) -> list[Any]:
    """A list, from a list, a tuple, a range or an array."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple | range):
        raise ValueError(f"{excerpt(value)} is no list; write one like [1, 2, 3]")
    return list(value)


def _gray(value: object) -> str | tuple[str, ...]:
    if isinstance(value, str):
        return word(value)
    patterns = [[one] if isinstance(one, str | int) else items(one) for one in items(value)]
    return tuple("".join(map(text, parts)) for parts in patterns)


def _voltages(value: object) -> str | tuple[float, ...]:
    if not isinstance(value, str):
        return tuple(map(_voltage, items(value)))
    if word(value) not in ("optimal", "fresh"):
        raise ValueError(f"{excerpt(value)} is unknown; use optimal, fresh or a list of voltages")
    return word(value)


def _columns(value: object) -> tuple[str, ...]:
    names = tuple(map(word, items(value)))
    roles = ("time", "offset", "size", "op", "device", "skip")
    for name in names:
        if name not in roles:
            raise ValueError(f"{excerpt(name)} is unknown; {suggest(name, roles)}")
        if name != "skip" and names.count(name) > 1:
            raise ValueError(f"{name} comes twice; name the other column skip")
    if not {"offset", "size"} <= set(names):
        raise ValueError("a trace needs the columns offset and size; name them")
    return names


def _read_op(value: object) -> str | tuple[str, ...]:
    """One value of a trace's op column, or a list of them."""
    if isinstance(value, str) and re.fullmatch(r"\[.*\]", value):  # as a result row has it
        value = re.findall(r'[^\[\],"]*[^\[\]," ]', value)
    if isinstance(value, str | Real):
        return _op(value)
    ops = tuple(map(_op, items(value)))
    if not ops:
        raise ValueError("the list is empty; give the ops that read, such as [0, 4]")
    return ops


def _op(value: object) -> str:
    return word(str(value) if isinstance(value, Real) else value)


def _amounts(value: object) -> int | tuple[int, ...]:
    if isinstance(value, str) and re.fullmatch(r"\[[\d, ]*\]", value):  # as a result row has it
        value = re.findall(r"\d+", value)
    one = isinstance(value, str | Real) or value is None
    amounts = tuple(map(whole, [value] if one else items(value)))
    if not all(0 <= amount <= limits.PAGE_BYTES for amount in amounts) or len(amounts) > 16:
        raise ValueError(f"{excerpt(value)} is not allowed; use 0 to {limits.PAGE_BYTES:,}")
    return amounts[0] if one else amounts


def _degrees(value: object) -> str | dict[int, float]:
    """A name, or shares of columns by weight. The family checks their ranges."""
    if isinstance(value, str) and re.fullmatch(r"\{.*\}", value):  # as a result row has it
        value = dict(re.findall(r'([^{}:," ]+)"?: *([^{}:," ]+)', value))
    if isinstance(value, Mapping):
        shares = {whole(weight): number(share) for weight, share in value.items()}
        if len(shares) < len(value):
            raise ValueError("a weight comes twice; keep one")
        return dict(sorted(shares.items()))
    if not isinstance(value, str) or word(value) not in ("regular", "tuned"):
        raise ValueError(
            f"{excerpt(value)} is unknown; use regular, tuned, or shares by weight such as "
            "{3: 0.2, 4: 0.8}"
        )
    return word(value)


def _steps(value: object) -> list[Any]:
    if len(items(value)) > limits.RETRY_STEPS:
        raise ValueError(f"the list is past the limit; give at most {limits.RETRY_STEPS} steps")
    return items(value)


def _offsets(value: object) -> float | tuple[float, ...]:
    return _voltage(value) if isinstance(value, str | Real) else tuple(map(_voltage, items(value)))


def _retry_steps(value: object) -> tuple[float | tuple[float, ...], ...]:
    return tuple(map(_offsets, _steps(value)))


def ladder_steps(value: object) -> tuple[dict[str, Any], ...]:
    """A ladder as the user wrote it, checked, with all three keys in each step."""
    steps = []
    for place, step in enumerate(_steps(value), 1):
        try:
            steps.append(ladder_step(step.model_dump() if hasattr(step, "model_dump") else step))
        except ValueError as error:
            raise ValueError(f"step {place}: {error}") from None
    return tuple(steps)


def ladder_step(step: object) -> dict[str, Any]:
    """One step as the user wrote it, checked, with defaults for the keys that it leaves out."""
    if not isinstance(step, Mapping):
        raise ValueError(f"{excerpt(step)} is no step; write one like {{pages: wordline}}")
    found = {"pages": "own", "offsets": 0.0, "senses": 1}
    for key, value in step.items():
        if key not in found:
            raise ValueError(f"{excerpt(key)} is no key of a step; {suggest(str(key), found)}")
        found[key] = found[key] if value is None else value
    pages = word(found["pages"])
    senses = whole(found["senses"])
    choices = ("own", "next", "wordline")
    if pages not in choices:
        raise ValueError(f"pages is {excerpt(pages)}; {suggest(pages, choices)}")
    if senses not in (1, 3, 5, 7):
        raise ValueError(f"senses is {excerpt(senses)}; use 1, 3, 5 or 7")
    return {"pages": pages, "offsets": _offsets(found["offsets"]), "senses": senses}


def _sense_times(value: object) -> float | tuple[float, ...]:
    if isinstance(value, str) and re.fullmatch(r"\[.*\]", value):  # as a result row has it
        value = value[1:-1].split(",")
    is_one = isinstance(value, str | Real)
    times = tuple(map(number, [value] if is_one else items(value)))
    for time in times:
        if not 0 <= time <= limits.STEP_US:
            raise ValueError(
                f"{time:g} is not allowed; use at least 0 and at most {limits.STEP_US:,.0f}"
            )
    return times[0] if is_one else times


def _voltage(value: object) -> float:
    if abs(number(value)) > 1e12:
        raise ValueError(f"{excerpt(value)} is too large; use the units of the cell table")
    return number(value)


AS_WHOLE = BeforeValidator(whole)
AS_NUMBER = BeforeValidator(number)
AS_WORD = BeforeValidator(word)
AS_SENSE_TIMES = BeforeValidator(_sense_times)
AS_DEGREES = BeforeValidator(_degrees)
AS_GRAY = BeforeValidator(_gray)
AS_VOLTAGES = BeforeValidator(_voltages)
AS_STEPS = BeforeValidator(_retry_steps)
AS_LADDER = BeforeValidator(ladder_steps)
AS_COLUMNS = BeforeValidator(_columns)
AS_READ_OP = BeforeValidator(_read_op)
AS_TIME_UNIT = BeforeValidator(lambda value: re.sub("[µμ]", "u", word(value)).replace(" ", ""))

Amounts = Annotated[int | tuple[int, ...], BeforeValidator(_amounts)]
Count = Annotated[int, Field(ge=1, le=limits.REQUESTS), AS_WHOLE]
Size = Annotated[int, Field(ge=0, le=limits.PAGE_BYTES), AS_WHOLE]
Share = Annotated[float, Field(ge=0, le=1), AS_NUMBER]
Time = Annotated[float, Field(ge=0, le=limits.STEP_US), AS_NUMBER]
Positive = Annotated[float, Field(ge=1e-9, le=1e9), AS_NUMBER]
Celsius = Annotated[float, Field(ge=-60, le=300), AS_NUMBER]
Name = Annotated[str, Field(max_length=limits.NAME_CHARS), BeforeValidator(text)]
FileName = Annotated[str, Field(max_length=4096), BeforeValidator(text)]
