"""Whether a certificate is about the problem in a user's file, and if not, where the two differ."""

from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from ..certificates import Certificate, LinearCertificate, PairCertificate, Rejected
from ..certificates.document import encode_value
from ..certificates.rationals import Rational, require
from ..certificates.scenario_table import ScenarioTable
from ..core.numbers import Point, decimal_or_fraction
from ..files.model_files import read_model
from ..files.mps import is_mps, read_mps
from ..laws.discrete.discrete_law import MAX_POINTS, DiscreteLaw
from ..problems.model import Model

_ROLES = {
    "primal": "That is the problem in {}.",
    "relaxed_primal": "That is the convexified form of the problem in {}, which only bounds its optimum.",
    "relaxed_dual": "That is the convexified dual of the problem in {}, which only bounds its optimum.",
    "dual": "That is the dual of the problem in {}, which only bounds its optimum.",
}
_PARTS = {
    "cost": "the costs differ",
    "rows": "the rows differ",
    "lower": "the lower bounds differ",
    "upper": "the upper bounds differ",
    "maximize": "one minimises and the other maximises",
    "offset": "the objective's constant differs",
    "C": "the costs differ",
    "S": "the p-efficient points differ, so p or the law does",
}


class Match(NamedTuple):
    lines: list[str]
    maximize: bool
    """Whether the file's objective is minus the certificate's."""


def compare(certificate: Certificate, path: Path) -> Match:
    """Raise `Rejected` unless the certificate is about this model or MPS file."""
    source = read_mps(path).program if is_mps(path) else read_model(path)
    try:
        if isinstance(source, Model):
            return _compare_model(certificate, source, path)
        if not isinstance(certificate, LinearCertificate):
            raise Rejected("the file is a plain linear program")
        _compare_fields(certificate.program, source)
    except Rejected as cause:
        raise Rejected(f"it is about another problem than the one in {path}: {cause}") from None
    return Match([_ROLES["primal"].format(path)], maximize=False)


def _compare_model(certificate: Certificate, model: Model, path: Path) -> Match:
    if not isinstance(certificate, PairCertificate):
        raise Rejected("the certificate is for a plain linear program")
    lines = [_ROLES[certificate.problem].format(path)]
    sides = (
        ("p", "ξ", certificate.xi, model.xi, model.p),
        ("the p of η", "η", certificate.eta, model.eta, model.p_eta),
    )
    for key, letter, stated, law, p in sides:
        if not isinstance(law, DiscreteLaw):
            raise Rejected(f"there {letter} is continuous")
        if stated:
            table = law.as_table(p)
            if table is None:
                raise Rejected(f"there {letter} is not a table of scenarios")
            levels = f"{decimal_or_fraction(stated.p)} in the certificate, and {decimal_or_fraction(p)} in the file"
            require(stated.p == p, f"{key} differs: it is {levels}")
            require(_masses(stated) == _masses(table), f"the scenarios of {letter}, or their probabilities, differ")
        elif law.evidence != "exact":
            lines.append(f"The points of {letter} were listed with a floating-point cdf, so that step is not proved.")
    size = max(len(certificate.data.S), len(certificate.data.C), MAX_POINTS)
    _compare_fields(certificate.data, model.pair(size).data())
    maximize = model.naming.maximize
    if maximize:
        lines.append("The model maximises, and the value above is in that sense.")
    return Match(lines, maximize)


def _masses(table: ScenarioTable) -> dict[Point, Rational]:
    masses: dict[Point, Rational] = {}
    for value, mass in zip(map(tuple, table.values), table.probabilities, strict=True):
        if mass:
            masses[value] = masses.get(value, 0) + mass
    return masses


def _compare_fields(stated: Any, wanted: Any) -> None:
    for name in (field.name for field in fields(wanted)):
        same = encode_value(getattr(stated, name)) == encode_value(getattr(wanted, name))
        require(same, _PARTS.get(name, f"{name} differs"))
