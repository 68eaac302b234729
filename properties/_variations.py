"""Rewritings of a model that leave its optimum as it is, or multiply it by a known factor (metamorphic testing).

The claims in `own_routes` draw a rewriting with `variations`, apply it with `rewritten_spec`, and make a `Model` with
`build_model`. Models and distributions are held as specs: dicts with the keys of a model file. Two terms are used
throughout.

- A *copy* (source, factor, offset) defines one new component of ξ as factor·ξ[source] + offset, or as the constant
  offset if source is None. A list of copies can shift, scale, permute and duplicate components, and add a constant one.
- A *passage* is the way in which a spec is turned into a `Model`: directly, through a model file, as a two-sided
  constraint, or through MPS or CVXPY with or without a call of `Model.replace`.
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
"""A factor or offset so large that a float loses any small integer that is added to it."""
MAXIMISING = ("MPS and replace", "MPS", "CVXPY and replace", "CVXPY")
"""The passages that maximise −cᵀx in place of minimising cᵀx, and so negate the optimum."""


def is_mixed(law: Spec) -> bool:
    """Return whether a drawn distribution has independent discrete components followed by a uniform one."""
    return bool(law["kind"] == "independent" and law["marginals"][-1]["name"] == "uniform")


@st.composite
def variations(draw: st.DrawFn, spec: Spec) -> Spec:
    """Draw a rewriting that this model allows.

    The result has the keys "copies", "passage", "cost_factor" (which multiplies every cost) and "time_limit" (in
    seconds, for a solve that is stopped early). For a discrete ξ = Dη it also has "term_shift" and "constant_term",
    which `_with_rewritten_terms` applies.
    """
    law = spec["xi"]
    dimension = len(spec["T"])
    passages = ["Model", "a model file"]
    if len(spec.get("c", ())) == 1:
        passages += MAXIMISING
    # The library has no general linear image of a Dirichlet or a mixed distribution.
    has_linear_images = not (law["kind"] == "dirichlet" or is_mixed(law))
    if has_linear_images and not isinstance(spec["p"], list):
        passages.append("a two-sided constraint")
    passage = draw(st.sampled_from(passages))
    large = [] if "CVXPY" in passage else [HUGE]  # CVXPY holds its data as floats.
    sources: list[int | None] = list(draw(st.permutations(range(dimension))))
    if has_linear_images:
        sources += draw(st.lists(st.sampled_from([None, *range(dimension)]), max_size=1))
    factors = st.sampled_from([1] if is_mixed(law) else [1, 1, 1, 3, Fraction(1, 4), *large])
    offsets = st.sampled_from([0, 0, -7, 5, *large])
    term_changes = {}
    if law["kind"] == "linear" and law["marginals"][0]["name"] != "gamma":
        term_changes = {
            "term_shift": draw(st.sampled_from([0, 0, 9, HUGE // 10, -HUGE])),
            "constant_term": draw(st.sampled_from([None, Fraction(1, 3), Fraction(7, 2)])),
        }
    return {
        "copies": [(source, draw(factors), draw(offsets)) for source in sources],
        "cost_factor": draw(st.sampled_from([1, 1, Fraction(1, 8), *large])) if "c" in spec else 1,
        "passage": passage,
        "time_limit": draw(st.sampled_from([0, 0, Fraction(1, 500), Fraction(1, 50)])),
        **term_changes,
    }


def rewritten_spec(spec: Spec, variation: Spec) -> Spec:
    """Return the spec of the rewritten model, whose optimum is the original one times the variation's cost factor.

    Each random constraint is copied and scaled with its component of ξ. The component's offset is added to the
    left-hand side too, as the coefficient of a new variable y. The last two deterministic constraints fix y at 1.
    """
    copies = variation["copies"]
    width = len(spec["T"][0])
    law = _with_rewritten_terms(spec["xi"], variation.get("term_shift", 0), variation.get("constant_term"))
    changed = {
        **spec,
        "xi": _copied_distribution(law, copies),
        "T": _copied_rows(spec["T"], copies),
        "W": [[offset] for _, _, offset in copies],
        "q": [0],
        "A": [*spec["A"], [0] * width, [0] * width],
        "B": [*([0] for _ in spec["A"]), [1], [-1]],
        "b": [*spec["b"], 1, -1],
    }
    if "c" in spec:
        changed["c"] = [[variation["cost_factor"] * cost for cost in costs] for costs in spec["c"]]
    if isinstance(spec["p"], list):
        # Any level will do for a constant component, so it takes the first.
        changed["p"] = [spec["p"][source or 0] for source, _, _ in copies]
    return changed


def _with_rewritten_terms(law: Spec, term_shift: int, constant: Fraction | None) -> Spec:
    """Return the distribution of ξ = Dη written in another way, as shift + D′η′.

    `term_shift` is added to the first term η₁. If `constant` is given, η gets a further term that is always 1, whose
    column in D′ is `constant` times the first column. The shift cancels both changes.
    """
    if not (term_shift or constant):
        return law
    first, *others = law["marginals"]
    if first["name"] == "randint":
        first = {**first, "low": first["low"] + term_shift, "high": first["high"] + term_shift}
    else:
        first = _shifted(first, term_shift)
    D = law["D"]
    marginals = [first, *others]
    if constant:
        D = [[*row, constant * row[0]] for row in D]
        marginals.append({"name": "randint", "low": 1, "high": 2})
    shift = [-row[0] * (term_shift + (constant or 0)) for row in law["D"]]
    return {**law, "D": D, "marginals": marginals, "shift": shift}


def _copied_distribution(law: Spec, copies: list[Any]) -> Spec:
    """Return the distribution of the random vector whose components are these copies of the components of ξ."""
    if law["kind"] == "scenarios":
        return {**law, "values": [_copied_vector(scenario, copies) for scenario in law["values"]]}
    if law["kind"] == "normal":
        cov = [_copied_vector(row, copies, with_offsets=False) for row in _copied_rows(law["cov"], copies)]
        return {**law, "mean": _copied_vector(law["mean"], copies), "cov": cov}
    if law["kind"] == "dirichlet":
        alpha = [*(law["alpha"][source] for source, _, _ in copies), law["alpha"][-1]]
        scale = [factor for _, factor, _ in copies]
        loc = _copied_vector([0] * len(copies), copies)
        return {**law, "alpha": alpha, "scale": scale, "loc": loc}
    marginals = law["marginals"]
    only_permutes_and_shifts = len(copies) == len(marginals) and all(factor == 1 for _, factor, _ in copies)
    if law["kind"] == "independent" and only_permutes_and_shifts:
        return {**law, "marginals": [_shifted(marginals[source], offset) for source, _, offset in copies]}
    identity = [[int(i == j) for j in range(len(marginals))] for i in range(len(marginals))]
    D = law.get("D") or identity
    shift = law.get("shift") or [0] * len(D)
    return {
        "kind": "linear",
        "D": _copied_rows(D, copies),
        "marginals": marginals,
        "shift": _copied_vector(shift, copies),
    }


def _copied_vector(vector: list[Any], copies: list[Any], *, with_offsets: bool = True) -> list[Any]:
    """Return factor·vector[source] + offset for each copy, or the same without the offsets."""
    entries = []
    for source, factor, offset in copies:
        scaled = 0 if source is None else factor * vector[source]
        entries.append(scaled + offset if with_offsets else scaled)
    return entries


def _copied_rows(matrix: list[list[Any]], copies: list[Any]) -> list[list[Any]]:
    """Return the matrix with the row factor·matrix[source] for each copy, and zeros for a copy with no source."""
    rows = []
    for source, factor, _ in copies:
        rows.append([0] * len(matrix[0]) if source is None else [factor * a for a in matrix[source]])
    return rows


def _shifted(marginal: Spec, offset: Any) -> Spec:
    """Return a marginal with `offset` added to its values. The marginal must have no "loc" of its own."""
    if marginal["name"] == "finite":
        return {**marginal, "values": [value + offset for value in marginal["values"]]}
    return {**marginal, "loc": offset}


def law_of(spec: Spec) -> Any:
    """Return the library's distribution for a spec. The level "p" in a spec of η is no part of the distribution."""
    constructor = getattr(laws, spec["kind"])
    return constructor(**{key: value for key, value in spec.items() if key not in ("kind", "p")})


def build_model(spec: Spec, passage: str) -> tuple[Model, int]:
    """Build a spec from `rewritten_spec` by the given passage, and return the model and a sign.

    The model's optimum is the sign times the spec's. The sign is −1 for MPS and CVXPY, which maximise −cᵀx, and else 1.
    """
    if passage == "Model":
        costs = {"eta": law_of(spec["eta"]), "p_eta": spec["eta"]["p"]} if "eta" in spec else {}
        return Model(**{**spec, "xi": law_of(spec["xi"]), **costs}), 1
    if passage == "a two-sided constraint":
        return build_model(_as_two_sided(spec), "Model")
    if passage == "a model file":
        return _from_files(spec, {}), 1
    uses_replace = "replace" in passage
    integer = [] if uses_replace else spec["integer"]
    model = _from_cvxpy(spec, integer) if "CVXPY" in passage else _from_mps(spec, integer)
    if uses_replace:
        model = model.replace(integer=[f"v{j}" for j in spec["integer"]]).replace(b=list(model.b))
    return model, -1


def _as_two_sided(spec: Spec) -> Spec:
    """Return the spec with its chance constraint written as 0 ≤ Tx + Wy − ξ ≤ upper, where `upper` never binds."""
    # A two-sided model bounds Tx + Wy + ξ, so ξ is negated.
    negated = _copied_distribution(spec["xi"], [(i, -1, 0) for i in range(len(spec["T"]))])
    # The last two rows of A only fix y at 1. Any other row is a budget, which bounds x.
    has_budget = bool(spec["A"][:-2])
    # An upper limit is sure not to bind only if x is bounded and ξ has finitely many values, as a table has.
    out_of_reach = HUGE**3
    limit = out_of_reach if has_budget and negated["kind"] == "scenarios" else None
    # The first constraint stays one-sided, so that the model has constraints of both kinds.
    upper = [None, *(limit for _ in spec["T"][1:])]
    return {**spec, "xi": negated, "lower": 0, "upper": upper}


def _from_files(spec: Spec, other_files: dict[str, str]) -> Model:
    """Write a spec as a JSON model file and read it back. `other_files` maps names to texts to write beside it."""
    with TemporaryDirectory() as folder:
        for name, text in {**other_files, "model.json": json.dumps(spec, default=str)}.items():
            Path(folder, name).write_text(text)
        return dualcheck.read_model(Path(folder, "model.json"))


def _from_mps(spec: Spec, integer: list[int]) -> Model:
    """Write a spec from `rewritten_spec` as an MPS file that maximises −cᵀx, and read it back through a model file.

    `integer` holds the numbers of the integer variables, counted from 1. The file's first column is an extra free
    variable that is fixed at 0. As y is fixed at 1, it is left out, and its terms move to the right-hand sides.
    """

    def number(value: Any) -> str:
        return f"{Decimal(value.numerator) / Decimal(value.denominator):.25f}"

    rows = {"gain": [-cost for cost in spec["c"][0]]}
    rows |= {f"a{i}": row for i, row in enumerate(spec["A"][:-2])}
    rows |= {f"t{i}": row for i, row in enumerate(spec["T"])}
    right_hand_sides = {f"a{i}": value for i, value in enumerate(spec["b"][:-2])}
    right_hand_sides |= {f"t{i}": -w for i, (w,) in enumerate(spec["W"])}
    columns = [" free held 1"]
    for j in range(len(spec["T"][0])):
        entries = [f" v{j + 1} {name} {number(row[j])}" for name, row in rows.items()]
        if j + 1 in integer:
            entries = [" M 'MARKER' 'INTORG'", *entries, " M 'MARKER' 'INTEND'"]
        columns += entries
    lines = ["NAME varied", "OBJSENSE", " MAX"]
    lines += ["ROWS", " N gain", " E held", *(f" G {name}" for name in right_hand_sides)]
    lines += ["COLUMNS", *columns]
    lines += ["RHS", *(f" RHS {name} {number(value)}" for name, value in right_hand_sides.items())]
    lines += ["BOUNDS", " FR BND free", *(f" PL BND v{j}" for j in integer), "ENDATA"]
    random_rows = [f"t{i}" for i in range(len(spec["T"]))]
    keys = {"mps": "model.mps", "random_rows": random_rows, "rhs": "add", "p": spec["p"], "xi": spec["xi"]}
    return _from_files(keys, {"model.mps": "\n".join(lines)})


def _from_cvxpy(spec: Spec, integer: list[int]) -> Model:
    """State a spec from `rewritten_spec` as a CVXPY problem that maximises −cᵀx, and convert that to a model.

    `integer` holds the numbers of the integer variables, counted from 1. The variables are declared free and then
    constrained to be nonnegative, so that each becomes two columns of the form (7). As y is fixed at 1, it is left
    out, and its terms become constants.
    """
    import cvxpy as cp

    x = [cp.Variable(name=f"v{j}", integer=j in integer) for j in range(1, len(spec["T"][0]) + 1)]

    def affine(row: list[Any], constant: Any = 0) -> Any:
        return dot(map(float, row), x) + float(constant)

    constraints = [v >= 0 for v in x]
    constraints += [affine(a) >= float(b) for a, b in zip(spec["A"][:-2], spec["b"], strict=False)]
    problem = cp.Problem(cp.Maximize(-affine(spec["c"][0])), constraints)
    supply = [affine(row, w) for row, (w,) in zip(spec["T"], spec["W"], strict=True)]
    return dualcheck.from_cvxpy(problem, supply, law_of(spec["xi"]), spec["p"])
