"""The figures show the right numbers, in the user's terms, and claim no more than is known."""

import io
import json
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import dualcheck
from dualcheck import InputError, Model
from dualcheck.api.illustrating import figures_section
from dualcheck.core.clock import Clock
from dualcheck.report.coverage_figure import coverage_picture
from dualcheck.report.curve_figure import curve_picture, plateaus
from dualcheck.report.plotting import shown_name
from dualcheck.solvers.analyses.curve_sketch import sketch_curve
from dualcheck.solvers.analyses.outcomes import outcomes_of, risks_of
from dualcheck.solvers.dispatch.dispatcher import Dispatcher

TABLE = Model(p=0.75, xi=[[50, 2], [60, 3], [70, 4], [90, 9]], c=[1, 20])
AT_MOST = "NAME\nOBJSENSE\n MAX\nROWS\n N gain\n L wood_$^$\nCOLUMNS\n x gain 3 wood_$^$ 2\nENDATA\n"


def labelled(figure):
    handles, labels = figure.axes[0].get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


def test_a_maximum_under_a_constraint_at_most_is_drawn_in_the_users_signs(write):
    write("plan.mps", AT_MOST)
    law = 'xi = { kind = "scenarios", values = [10, 20, 30, 40] }'
    drawn = dualcheck.figures(write("m.toml", f'p = 0.75\nmps = "plan.mps"\nrandom_rows = ["wood_$^$"]\n{law}'))
    bars = labelled(drawn["coverage"])
    assert [bar.get_center()[0] for bar in bars["covered"]] == pytest.approx([20, 30, 40])
    assert [bar.get_center()[0] for bar in bars["missed"]] == pytest.approx([10])
    assert "covered if at least 20" in drawn["coverage"].axes[0].get_xlabel()
    steps = labelled(drawn["curve"])["optimum"].get_xydata().reshape(-1, 3, 2)[:, :2].tolist()
    assert steps == [[[0.25, 45], [0.5, 45]], [[0.5, 30], [0.75, 30]], [[0.75, 15], [1, 15]]]
    drawn["risks"].savefig(io.BytesIO())  # As a formula, the name would not parse.


def test_a_two_sided_constraint_is_one_constraint_with_both_tails():
    model = Model(p=0.5, xi=[stats.norm(1), stats.norm(0, 2)], c=[1, 1], lower=[4, None], upper=[7, 5])
    supply = model.supply((4, 3), ())
    outcomes = outcomes_of(model, supply, 0)
    assert [each[:3] for each in outcomes.constraints] == [("ξ1", 4, 7), ("ξ2", -math.inf, 5)]
    assert outcomes.values.mean(axis=0) == pytest.approx([5, 3], abs=0.05)
    assert (outcomes.fails == ((outcomes.values < [4, -math.inf]) | (outcomes.values > [7, 5]))).all()
    chances = [stats.norm.cdf(-1) + stats.norm.cdf(-2), stats.norm.cdf(-1)]
    assert risks_of(model, supply, outcomes, Clock()).chances == pytest.approx(chances, abs=1e-6)


def test_every_step_is_the_optimum_all_along_it():
    rows = np.random.default_rng(1).integers(0, 9, (12, 2))
    model = Model(p=0.7, xi=rows, c=[2, 3])
    curve = sketch_curve(model, dualcheck.solve(model), [], Dispatcher(None, Clock(), None))
    steps = plateaus(model, curve)
    assert len(steps) > 2
    for start, end, value in steps:
        for level in (start + 1e-9, end - 1e-9):
            feasible = [(a, b) for a in range(9) for b in range(9) if (rows <= (a, b)).all(axis=1).mean() >= level]
            assert value == min(2 * a + 3 * b for a, b in feasible)


@pytest.mark.parametrize("change", [{"status": "limit"}, {"unverified_bound": True}, {"lower": 100}])
def test_an_unproved_result_is_not_drawn_as_an_optimum(change):
    curve = [(TABLE.p, replace(dualcheck.solve(TABLE), **change))]
    labels = labelled(curve_picture(TABLE, curve, ()).figure)
    assert labels["best solution found, not proved optimal"].get_xydata().tolist() == [[0.75, 150]]
    assert not any(label.startswith("optimum") for label in labels)


def test_an_approximation_is_drawn_at_the_probability_that_it_reaches():
    model = Model(p=0.75, xi=[[9, 1], [1, 9], [2, 2], [3, 3]], c=[1, 1])
    result = dualcheck.solve(model, compare=True)
    labels = labelled(curve_picture(model, [(model.p, result)], result.comparison).figure)
    assert labels["individual: reaches 50%, below p"].get_xydata().tolist() == [[0.5, 6]]
    assert labels["Bonferroni: reaches 100%"].get_xydata().tolist() == [[1, 18]]


@pytest.mark.parametrize("count", [3, 9, 60])
def test_each_failure_is_marked_among_many_constraints(count):
    model = Model(p=0.75, xi=[[1] * count, [2] * count, [3] * count, [9, 9] + [0] * (count - 2)], c=[1] * count)
    outcomes = outcomes_of(model, [3] * count, 0)
    labels = labelled(coverage_picture(model, dualcheck.solve(TABLE), outcomes).figure)
    crosses = labels["missed: this constraint fails" if count == 3 else "where a constraint fails"]
    assert len(crosses.get_offsets()) == 2


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ({"xi": dualcheck.laws.points([[1]])}, []),
        ({"c": [-1]}, []),
        ({"p": 1, "A": [[-1]], "b": [-1]}, ["curve"]),
        ({"p": [0.5]}, ["coverage", "risks"]),
        ({"xi": [[10**400], [2 * 10**400]]}, ["risks"]),
        ({"xi": [[Fraction(1, 10**400)], [Fraction(2, 10**400)]]}, ["risks"]),
    ],
)
def test_only_the_figures_that_apply_are_drawn(arguments, names):
    assert list(dualcheck.figures(Model(**{"p": 0.5, "xi": [[1], [2]], "c": [1], **arguments}))) == names


def test_a_result_of_another_model_is_refused():
    result = dualcheck.solve(TABLE)
    for other in (TABLE.replace(c=[2, 2]), TABLE.replace(p=1), TABLE.replace(p=0.5), Model(p=0.5, xi=[[1]], c=[1])):
        with pytest.raises(InputError, match="another model"):
            dualcheck.figures(other, result)


def test_a_name_that_the_font_cannot_show_is_numbered():
    assert shown_name("\U0010fffd", 2) == "constraint 3"


def test_a_report_has_the_figures_and_an_unchanged_result(tmp_path):
    result = dualcheck.solve(TABLE, out=tmp_path / "out")
    assert result.to_json() == dualcheck.solve(TABLE, compare=True).to_json()
    assert "curve" not in json.loads(Path(tmp_path, "out/solution.json").read_text("utf-8"))
    page = Path(tmp_path, "out/README.md").read_text("utf-8")
    for name in ("coverage", "risks", "curve"):
        assert f"(figures/{name}.png)" in page
        assert Path(tmp_path, f"out/figures/{name}.png").is_file()


def test_no_figure_is_started_long_after_the_time_limit():
    section = figures_section(TABLE, dualcheck.solve(TABLE), (), 0, Clock(-60))
    assert not section.files
    assert "no time left" in section.plain()
