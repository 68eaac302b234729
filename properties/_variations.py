"""Ways of rewriting a model that leave its optimum as it is, or multiply it by a known factor.

A model is held as the keys of its model file. Every change to ξ is one map, under which each new component is
factor·ξ[source] + offset. That covers shifting, scaling, permuting, duplicating and adding a constant component.
"""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, laws

from ._oracles import dot

Spec = dict[str, Any]
HUGE = 10**18
MAXIMISING = ("MPS and replace", "MPS", "CVXPY and replace", "CVXPY")
"""The passages that negate the objective."""


def is_mixed(law: Spec) -> bool:
    return bool(law["kind"] == "independent" and law["marginals"][-1]["name"] == "uniform")


@st.composite
def variations(draw: st.DrawFn, spec: Spec) -> Spec:
    """Draw a rewriting that this model allows."""
    law, size = spec["xi"], len(spec["T"])
    passages = ["Model", "a model file", *(MAXIMISING if len(spec.get("c", ())) == 1 else ())]
    fixed_form = law["kind"] == "dirichlet" or is_mixed(law)  # such a distribution has no linear images
    if not (fixed_form or isinstance(spec["p"], list)):
        passages.append("a two-sided constraint")
    passage = draw(st.sampled_from(passages))
    large = [] if "CVXPY" in passage else [HUGE]  # CVXPY holds its data as floats
    sources: list[int | None] = list(draw(st.permutations(range(size))))
    if not fixed_form:
        sources += draw(st.lists(st.sampled_from([None, *range(size)]), max_size=1))
    factors = st.sampled_from([1] if is_mixed(law) else [1, 1, 1, 3, Fraction(1, 4), *large])
    offsets = st.sampled_from([0, 0, -7, 5, *large])
    terms = {}
    if law["kind"] == "linear" and law["marginals"][0]["name"] != "gamma":
        terms = {
            "term_shift": draw(st.sampled_from([0, 0, 9, HUGE // 10, -HUGE])),
            "constant_term": draw(st.sampled_from([None, Fraction(1, 3), Fraction(7, 2)])),
        }
    return {
        "copies": [(source, draw(factors), draw(offsets)) for source in sources],
        "cost_factor": draw(st.sampled_from([1, 1, Fraction(1, 8), *large])) if "c" in spec else 1,
        "passage": passage,
        "time_limit": draw(st.sampled_from([0, 0, Fraction(1, 500), Fraction(1, 50)])),
        **terms,
    }


def varied(spec: Spec, variation: Spec) -> Spec:
    """Return the rewritten model. An offset of ξ is made up for by a further variable y, which is held at 1."""
    copies, factor, width = variation["copies"], variation["cost_factor"], len(spec["T"][0])
    law = _with_other_terms(spec["xi"], variation.get("term_shift", 0), variation.get("constant_term"))
    changed = {
        **spec,
        "xi": _mapped(law, copies),
        "T": [[0] * width if i is None else [scale * a for a in spec["T"][i]] for i, scale, _ in copies],
        "W": [[offset] for _, _, offset in copies],
        "q": [0],
        "A": [*spec["A"], [0] * width, [0] * width],
        "B": [*([0] for _ in spec["A"]), [1], [-1]],
        "b": [*spec["b"], 1, -1],
    }
    if "c" in spec:
        changed["c"] = [[factor * cost for cost in costs] for costs in spec["c"]]
    if isinstance(spec["p"], list):
        changed["p"] = [spec["p"][i or 0] for i, _, _ in copies]
    return changed


def _with_other_terms(law: Spec, term_shift: int, constant: Fraction | None) -> Spec:
    """Return the same ξ = shift + Dη, with η₁ moved and a term that is always 1. The shift takes both off again."""
    if not (term_shift or constant):
        return law
    first, *others = law["marginals"]
    if first["name"] == "randint":
        first = {**first, "low": first["low"] + term_shift, "high": first["high"] + term_shift}
    elif first["name"] == "finite":
        first = {**first, "values": [value + term_shift for value in first["values"]]}
    else:
        first = {**first, "loc": term_shift}
    D, marginals = law["D"], [first, *others]
    if constant:
        D, marginals = [[*row, constant * row[0]] for row in D], [*marginals, {"name": "randint", "low": 1, "high": 2}]
    shift = [-row[0] * (term_shift + (constant or 0)) for row in law["D"]]
    return {**law, "D": D, "marginals": marginals, "shift": shift}


def _mapped(law: Spec, copies: list[Any]) -> Spec:
    def image(vector: list[Any], *, shifted: bool = True) -> list[Any]:
        return [(0 if i is None else factor * vector[i]) + shifted * offset for i, factor, offset in copies]

    def rows(matrix: list[list[Any]]) -> list[list[Any]]:
        return [[0] * len(matrix[0]) if i is None else [factor * a for a in matrix[i]] for i, factor, _ in copies]

    if law["kind"] == "scenarios":
        return {**law, "values": [image(row) for row in law["values"]]}
    if law["kind"] == "normal":
        return {**law, "mean": image(law["mean"]), "cov": [image(row, shifted=False) for row in rows(law["cov"])]}
    if law["kind"] == "dirichlet":
        alpha = [*(law["alpha"][i] for i, _, _ in copies), law["alpha"][-1]]
        ones, zeros = [1] * len(copies), [0] * len(copies)
        return {**law, "alpha": alpha, "scale": image(ones, shifted=False), "loc": image(zeros)}
    marginals = law["marginals"]
    if law["kind"] == "independent" and len(copies) == len(marginals) and all(factor == 1 for _, factor, _ in copies):
        return {**law, "marginals": [_shifted(marginals[i], offset) for i, _, offset in copies]}
    D = law.get("D") or [[int(i == j) for j in range(len(marginals))] for i in range(len(marginals))]
    return {"kind": "linear", "D": rows(D), "marginals": marginals, "shift": image(law.get("shift") or [0] * len(D))}


def _shifted(marginal: Spec, offset: Any) -> Spec:
    if marginal["name"] == "finite":
        return {**marginal, "values": [value + offset for value in marginal["values"]]}
    return {**marginal, "loc": offset}


def law_of(spec: Spec) -> Any:
    return getattr(laws, spec["kind"])(**{key: value for key, value in spec.items() if key not in ("kind", "p")})


def built(spec: Spec, passage: str) -> tuple[Model, int]:
    """Return the model as it comes out of a passage, and the sign of its optimum. MPS and CVXPY maximise −cᵀx."""
    if passage == "Model":
        costs = {"eta": law_of(spec["eta"]), "p_eta": spec["eta"]["p"]} if "eta" in spec else {}
        return Model(**{**spec, "xi": law_of(spec["xi"]), **costs}), 1
    if passage == "a two-sided constraint":  # 0 ≤ Tx + Wy − ξ, with an upper limit that is never reached
        negated = _mapped(spec["xi"], [(i, -1, 0) for i in range(len(spec["T"]))])
        is_capped = len(spec["A"]) > 2  # besides the two rows that hold y; otherwise x can reach any limit
        limit = HUGE**3 if is_capped and negated["kind"] == "scenarios" else None
        upper = [None, *(limit for _ in spec["T"][1:])]
        return built({**spec, "xi": negated, "lower": 0, "upper": upper}, "Model")
    if passage == "a model file":
        return _from_files(spec, {}), 1
    later = "replace" in passage
    integer = [] if later else spec["integer"]
    model = _from_cvxpy(spec, integer) if "CVXPY" in passage else _from_mps(spec, integer)
    if later:
        model = model.replace(integer=[f"v{j}" for j in spec["integer"]]).replace(b=list(model.b))
    return model, -1


def _from_files(spec: Spec, others: dict[str, str]) -> Model:
    with TemporaryDirectory() as folder:
        for name, text in {**others, "model.json": json.dumps(spec, default=str)}.items():
            Path(folder, name).write_text(text)
        return dualcheck.read_model(Path(folder, "model.json"))


def _from_mps(spec: Spec, integer: list[int]) -> Model:
    """The file starts with a free variable that is held at 0, and moves the terms of y to the right-hand side."""

    def number(value: Any) -> str:
        return f"{Decimal(value.numerator) / Decimal(value.denominator):.25f}"

    rows = {"gain": [-cost for cost in spec["c"][0]]}
    rows |= {f"a{i}": row for i, row in enumerate(spec["A"][:-2])} | {f"t{i}": row for i, row in enumerate(spec["T"])}
    sides = {f"a{i}": side for i, side in enumerate(spec["b"][:-2])} | {f"t{i}": -w for i, (w,) in enumerate(spec["W"])}
    columns = [" free held 1"]
    for j in range(len(spec["T"][0])):
        entries = [f" v{j + 1} {name} {number(row[j])}" for name, row in rows.items()]
        columns += [" M 'MARKER' 'INTORG'", *entries, " M 'MARKER' 'INTEND'"] if j + 1 in integer else entries
    lines = ["NAME varied", "OBJSENSE", " MAX", "ROWS", " N gain", " E held", *(f" G {name}" for name in sides)]
    lines += ["COLUMNS", *columns, "RHS", *(f" RHS {name} {number(side)}" for name, side in sides.items())]
    lines += ["BOUNDS", " FR BND free", *(f" PL BND v{j}" for j in integer), "ENDATA"]
    random_rows = [f"t{i}" for i in range(len(spec["T"]))]
    keys = {"mps": "model.mps", "random_rows": random_rows, "rhs": "add", "p": spec["p"], "xi": spec["xi"]}
    return _from_files(keys, {"model.mps": "\n".join(lines)})


def _from_cvxpy(spec: Spec, integer: list[int]) -> Model:
    """The variables are declared free and then constrained, so that each becomes two columns of the form (7)."""
    import cvxpy as cp

    x = [cp.Variable(name=f"v{j}", integer=j in integer) for j in range(1, len(spec["T"][0]) + 1)]

    def affine(row: list[Any], constant: Any = 0) -> Any:
        return dot(map(float, row), x) + float(constant)

    constraints = [v >= 0 for v in x] + [affine(a) >= float(b) for a, b in zip(spec["A"][:-2], spec["b"], strict=False)]
    problem = cp.Problem(cp.Maximize(-affine(spec["c"][0])), constraints)
    supply = [affine(row, w) for row, (w,) in zip(spec["T"], spec["W"], strict=True)]
    return dualcheck.from_cvxpy(problem, supply, law_of(spec["xi"]), spec["p"])
