import itertools
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

import dualcheck
from dualcheck.certificates.linear import check_point
from dualcheck.files.mps import format_mps, read_mps
from dualcheck.fuzzing.drawing import shapes
from dualcheck.fuzzing.drawing.batches import Batches
from dualcheck.fuzzing.drawing.mix import GENES, mix_of
from dualcheck.fuzzing.drawing.mutation import original
from dualcheck.fuzzing.drawing.sketch import Sketch
from dualcheck.fuzzing.execution.program_forms import (
    has_unbounded_integer,
    integer_variables,
    relaxation_of,
    with_integers,
)
from dualcheck.fuzzing.judges.certified_answer import certified_answer_of


def drawn(problems, form="general", count=60, originals=()):
    stream = Batches(Random(3), problems, form, 1, originals, [])
    return [program for _ in range(count) for program in stream.draw()[1]]


@pytest.mark.parametrize(
    "shape", [shape for shape in (*shapes.FOR_ALL, *shapes.FOR_MILPS) if shape is not shapes.shifted_constraint]
)
def test_a_shape_keeps_the_planted_point_and_changes_the_program(shape):
    changed = 0
    for seed in range(30):
        random = Random(seed)
        sketch = Sketch(random, mix_of([random.randrange(999) for _ in range(GENES)], 1, milp=True).style)
        for _ in range(3):
            sketch.column()
        sketch.row(sketch.terms(3))
        before = repr((sketch.columns, sketch.rows))
        shape(sketch)
        changed += before != repr((sketch.columns, sketch.rows))
        at, lower, upper = zip(*((c.at, c.low, c.high) for c in sketch.columns), strict=True)
        check_point(dualcheck.LinearProgram([0] * len(at), sketch.rows, lower, upper), at)
    assert changed > 10


def test_every_ending_and_feature_is_drawn():
    for kind in ("lp", "milp"):
        programs = drawn([kind])
        assert all(bool(integer_variables(program)) == (kind == "milp") for program in programs)
        assert min(Counter(certified_answer_of(program).status for program in programs).values()) >= 3
        assert len({certified_answer_of(program).status for program in programs}) == 3
        relaxations = [*map(relaxation_of, programs)]
        assert any(lp.maximize for lp in relaxations) and any(lp.offset for lp in relaxations)
        assert any(None not in row[1:] and row.lower < row.upper for lp in relaxations for row in lp.rows)


def test_the_forms():
    for program in drawn(["lp", "milp"], "linprog", 20):
        lp = relaxation_of(program)
        assert not (lp.maximize or lp.offset) and all(row.lower in (None, row.upper) for row in lp.rows)
    for program in drawn(["milp"], "whole", 20):
        lp = program.relaxation
        assert len(program.integer) == len(lp.cost) and not has_unbounded_integer(program)
        assert {type(a) for row in lp.rows for a in row.terms.values()} <= {int}


def test_the_mps_file_is_the_very_program(write):
    for program in drawn(["lp", "milp"], count=30):
        lp = relaxation_of(program)
        named = read_mps(write("a.mps", format_mps(lp, integer_variables(program))))
        assert named.integer == integer_variables(program)
        assert (list(named.program.cost), named.program.ranges) == (list(lp.cost), lp.ranges)
        assert [row.terms for row in named.program.rows] == [row.terms for row in lp.rows]


def test_the_truth_is_that_of_trying_every_whole_point():
    tried = 0
    for program in drawn(["milp"], count=40):
        lp, whole = program.relaxation, program.integer
        if has_unbounded_integer(program) or sum(lp.upper[j] - lp.lower[j] for j in whole) > 7:
            continue
        optima = []
        for values in itertools.product(*(range(-(-lp.lower[j] // 1), lp.upper[j] // 1 + 1) for j in whole)):
            rows = [*lp.rows, *(dualcheck.Row({j: 1}, v, v) for j, v in zip(whole, values, strict=True))]
            optima.append(dualcheck.solve_lp(replace(lp, rows=rows)).optimum)
        best, truth = (max if lp.maximize else min)(optima), certified_answer_of(program)
        assert truth.value == (None if isinstance(best, float) else best)
        tried += 1
    assert tried > 150


def test_a_large_original_gives_small_feasible_parts():
    n = 80
    rows = [dualcheck.Row({j: 3, j + 1: 7}, 10 + j) for j in range(n - 1)]
    chain = with_integers(dualcheck.LinearProgram([1] * n, rows, [0] * n, [None] * n), ())
    stream = Batches(Random(0), ["lp", "milp"], "general", 1, [original("chain", chain)], [])
    parts = [part for label, batch in (stream.draw() for _ in range(20)) if "chain" in label for part in batch]
    assert max(len(relaxation_of(part).cost) for part in parts) < n / 2
    assert sum(certified_answer_of(part).status == "optimal" for part in parts if not integer_variables(part)) > 10


def test_a_mix_that_led_to_faults_is_drawn_again():
    def share(learning):
        stream, hits = Batches(Random(0), ["milp"], "general", 1, [], []), []
        for _ in range(400):
            lps = map(relaxation_of, stream.draw()[1])
            hits.append(sum(any(not row.terms for row in lp.rows) for lp in lps))
            stream.learn(["an empty row"] * hits[-1] if learning else [])
        return sum(hits)

    assert share(True) > 4 * share(False) > 0
