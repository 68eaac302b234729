"""Encoding cases as JSON and decoding them again, so that they can be counted, saved and replayed.

Claims and the fuzzer both use it. A saved case may come from anyone, so decoding loads no code: it builds only named
tuples, the types listed in `_CODECS`, and a user's own distributions whose classes are loaded already (`own_laws.py`).
"""

import hashlib
import json
from collections import namedtuple
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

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
from .case_text import format_value
from .own_laws import rebuild_law


def encode(case: Any) -> Any:
    """Return a case as JSON data, or raise `InputError` if it holds a type that cannot be saved.

    Lists, integers, text, booleans and None stand for themselves. Anything else becomes {type name: content}, where the
    name is "record" for a named tuple, and otherwise a key of `_CODECS`.
    """
    if isinstance(case, np.generic):
        case = case.item()
    if case is None or isinstance(case, bool | int | str):
        return case
    if isinstance(case, list):
        return [*map(encode, case)]
    if isinstance(case, tuple) and hasattr(case, "_asdict"):
        return {"record": {key: encode(value) for key, value in case._asdict().items()}}
    for name, codec in _CODECS.items():
        if isinstance(case, codec.python_type):
            return {name: codec.write(case)}
    raise InputError(
        f"a case holds a {type(case).__name__}, which cannot be saved for replay; build cases from numbers, text, "
        "lists, tuples, sets, dicts, arrays, distributions, pairs, models, LPs and MILPs"
    )


def decode(data: Any) -> Any:
    """Return the case that `encode` turned into this data, or raise `InputError` if the data are malformed."""
    if isinstance(data, list):
        return [*map(decode, data)]
    if not isinstance(data, dict):
        return data
    try:
        ((name, content),) = data.items()
        if name == "record":
            return namedtuple("Case", content)(*map(decode, content.values()))
        return _CODECS[name].read(content)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"the case is malformed ({error})") from None


def digest(data: Any) -> str:
    """Return a hash of JSON data, as 16 hexadecimal digits."""
    return hashlib.blake2b(json.dumps(data).encode(), digest_size=8).hexdigest()


def case_key(data: Any) -> str:
    """Return a hash of an encoded case that is the same for equal cases, so that a run counts each case once."""
    return digest(_canonical(data))


def _canonical(data: Any) -> Any:
    """Return an encoded case with its dicts and sets sorted, and with each integral fraction as an integer."""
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
    """Encode a built-in distribution by its spec, and a user's own by its class and its constructor's arguments."""
    if not law.is_users_own():
        return dict(plain(law.spec()))
    arguments, keywords = law.built_from
    try:
        call = [encode(list(arguments)), encode(keywords)]
    except InputError:
        # An argument, such as a frozen SciPy distribution, is not data. The spec's keys may serve instead.
        call = [[], encode({key: value for key, value in law.spec().items() if key != "kind"})]
    return {
        "class": type(law).__qualname__,
        "module": type(law).__module__,
        "call": call,
        "description": format_value(law),
    }


def _read_law(content: Any) -> Law:
    if "class" in content:
        return rebuild_law(content, *decode(content["call"]))
    return law_from(content)


def _write_model(model: Model) -> dict[str, Any]:
    """Encode a model by its spec, in which a user's own distribution is replaced by what can rebuild it."""
    spec: dict[str, Any] = plain(model.spec())
    if model.xi.is_users_own():
        spec["xi"] = _write_law(model.xi)
    if model.eta.is_users_own():
        spec["eta"] = {"p": plain(model.p_eta), **_write_law(model.eta)}
    return spec


def _read_set(content: Any) -> set[Any]:
    """Decode a set. A set inside it becomes a frozenset, since the members of a set must be hashable."""
    return {frozenset(item) if isinstance(item, set) else item for item in map(decode, content)}


class _TypeCodec(NamedTuple):
    """A type that a case may hold, with the functions that turn a value into JSON content and back."""

    python_type: Any
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


_CODECS = {
    "fraction": _TypeCodec(Fraction, spell, lambda text: Fraction(parse(text, MAX_NUMBER_LENGTH))),
    "float": _TypeCodec(float, repr, float),
    "tuple": _TypeCodec(tuple, lambda items: [*map(encode, items)], lambda items: tuple(map(decode, items))),
    "set": _TypeCodec(set | frozenset, lambda items: sorted(map(encode, items), key=json.dumps), _read_set),
    "dict": _TypeCodec(
        dict,
        lambda items: [[encode(key), encode(value)] for key, value in items.items()],
        lambda items: {decode(key): decode(value) for key, value in items},
    ),
    "array": _TypeCodec(np.ndarray, lambda array: encode(array.tolist()), lambda rows: np.array(decode(rows))),
    "pair": _TypeCodec(Pair, lambda pair: plain(pair.spec()), lambda spec: Pair(**spec)),
    "model": _TypeCodec(Model, _write_model, lambda spec: model_from(spec, _read_law)),
    "law": _TypeCodec(Law, _write_law, _read_law),
    "program": _TypeCodec(LinearProgram, lambda lp: encode_value(exact_program(lp)), decode_program),
    "integer_program": _TypeCodec(IntegerProgram, _write_integer_program, _read_integer_program),
}
"""The codec for each type name. The names are stored in saved cases."""
