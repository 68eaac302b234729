"""Cases as JSON. Decoding builds only the types listed here, and loads no code."""

import hashlib
import json
from collections import namedtuple
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..certificates.document import MAX_NUMBER_LENGTH, decode_program, encode_value
from ..certificates.linear import LinearProgram
from ..certificates.rationals import parse, spell
from ..certificates.tree import IntegerProgram
from ..core.errors import InputError
from ..laws.base import Law
from ..problems.model import Model
from ..problems.pair import Pair
from ..problems.specs import law_from, model_from, plain
from ..programs.exact_input import exact_integer_program, exact_program
from .case_text import words
from .own_laws import rebuilt


def encode(case: Any) -> Any:
    """Lists, whole numbers, text, booleans and None stand for themselves; all else is {type: content}."""
    if isinstance(case, np.generic):
        case = case.item()
    if case is None or isinstance(case, bool | int | str):
        return case
    if isinstance(case, list):
        return [*map(encode, case)]
    if isinstance(case, tuple) and hasattr(case, "_asdict"):
        return {"record": {key: encode(value) for key, value in case._asdict().items()}}
    for name, (kind, write, _) in _TYPES.items():
        if isinstance(case, kind):
            return {name: write(case)}
    raise InputError(
        f"a case holds a {type(case).__name__}, which cannot be saved for replay; build cases from "
        "numbers, text, lists, "
        "tuples, sets, dicts, arrays, laws, pairs, models, and linear and integer programs"
    )


def decode(data: Any) -> Any:
    if isinstance(data, list):
        return [*map(decode, data)]
    if not isinstance(data, dict):
        return data
    try:
        ((name, content),) = data.items()
        if name == "record":
            return namedtuple("Case", content)(*map(decode, content.values()))
        return _TYPES[name][2](content)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"the case is malformed ({error})") from None


def digest(data: Any) -> str:
    return hashlib.blake2b(json.dumps(data).encode(), digest_size=8).hexdigest()


def identity(data: Any) -> str:
    """The same for encoded cases that are equal, whatever the order of a dict's keys or the type of a whole number."""
    return digest(_canonical(data))


def _canonical(data: Any) -> Any:
    if isinstance(data, list):
        return [*map(_canonical, data)]
    if not isinstance(data, dict):
        return data
    ((name, content),) = data.items()
    if name == "fraction" and "/" not in content:
        return parse(content, MAX_NUMBER_LENGTH)
    if name == "record":
        return {name: {key: _canonical(value) for key, value in content.items()}}
    if name in ("dict", "set"):
        return {name: sorted(map(_canonical, content), key=json.dumps)}
    return {name: _canonical(content)} if name in ("tuple", "array") else data


def _write_integer_program(program: IntegerProgram) -> list[Any]:
    program = exact_integer_program(program)
    return [encode_value(program.relaxation), list(program.integer)]


def _read_integer_program(content: Any) -> IntegerProgram:
    relaxation, integer = content
    return exact_integer_program(IntegerProgram(decode_program(relaxation), integer))


def _write_law(law: Law) -> dict[str, Any]:
    if not law.is_users_own():
        return dict(plain(law.spec()))
    arguments, keywords = law.built_from
    try:
        call = [encode(list(arguments)), encode(keywords)]
    except InputError:
        # An argument, such as a frozen SciPy distribution, is not data. The keys of the spec may do in its place.
        call = [[], encode({key: value for key, value in law.spec().items() if key != "kind"})]
    return {"class": type(law).__qualname__, "module": type(law).__module__, "call": call, "description": words(law)}


def _read_law(content: Any) -> Law:
    return rebuilt(content, *decode(content["call"])) if "class" in content else law_from(content)


def _write_model(model: Model) -> dict[str, Any]:
    spec: dict[str, Any] = plain(model.spec())
    if model.xi.is_users_own():
        spec["xi"] = _write_law(model.xi)
    if model.eta.is_users_own():
        spec["eta"] = {"p": plain(model.p_eta), **_write_law(model.eta)}
    return spec


_TYPES: dict[str, tuple[Any, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "fraction": (Fraction, spell, lambda text: Fraction(parse(text, MAX_NUMBER_LENGTH))),
    "float": (float, repr, float),
    "tuple": (tuple, lambda items: [*map(encode, items)], lambda items: tuple(map(decode, items))),
    "set": (
        set | frozenset,
        lambda items: sorted(map(encode, items), key=json.dumps),
        lambda items: {frozenset(item) if isinstance(item, set) else item for item in map(decode, items)},
    ),
    "dict": (
        dict,
        lambda items: [[encode(key), encode(value)] for key, value in items.items()],
        lambda items: {decode(key): decode(value) for key, value in items},
    ),
    "array": (np.ndarray, lambda array: encode(array.tolist()), lambda rows: np.array(decode(rows))),
    "pair": (Pair, lambda pair: plain(pair.spec()), lambda spec: Pair(**spec)),
    "model": (Model, _write_model, lambda spec: model_from(spec, _read_law)),
    "law": (Law, _write_law, _read_law),
    "program": (LinearProgram, lambda lp: encode_value(exact_program(lp)), decode_program),
    "integer_program": (IntegerProgram, _write_integer_program, _read_integer_program),
}
