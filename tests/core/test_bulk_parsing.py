"""Numbers that are read together are the same as those read one by one."""

import json
import tomllib
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualcheck
from dualcheck import InputError, laws
from dualcheck.core.bulk_parsing import PLAIN, exact_rows, of_lines
from dualcheck.core.grid import Grid
from dualcheck.files.toml_json import read_document

RNG = np.random.default_rng(0)


@given(st.lists(st.from_regex(PLAIN["."].replace("}+", "}").replace("?+", "?"), fullmatch=True), min_size=1))
def test_text(cells):
    assert [value for (value,) in of_lines("\n".join(cells) + "\n")] == [*map(Fraction, cells)]


@pytest.mark.parametrize(
    "array",
    [
        RNG.normal(size=(50, 5)),
        RNG.normal(size=(50, 5)).round(3),
        RNG.normal(size=(50, 5)).round(2) * 10.0 ** RNG.integers(-30, 30, (50, 5)),
        RNG.normal(size=(50, 5)) * 10.0 ** RNG.integers(-300, 300, (50, 5)),
        RNG.normal(size=(50, 5)).astype(np.float32),
        RNG.integers(-(2**63), 2**63 - 1, (50, 5)),
        np.full((50, 5), 0.1 + 0.2),
    ],
)
def test_a_float_means_what_it_prints_as(array):
    wanted = [tuple(Fraction(str(cell)) for cell in row) for row in array]
    assert list(exact_rows(array)) == wanted
    assert laws.scenarios(pd.DataFrame(array, columns=list("abcde"))).spec()["values"] == wanted


@pytest.mark.parametrize("odd", [np.nan, np.inf, True, "x", Decimal("1e999"), None])
def test_a_fault_in_a_large_table_keeps_its_place(odd):
    rows = RNG.normal(size=(100, 4)).round(2).tolist()
    rows[70][2] = odd
    with pytest.raises(InputError, match="row 71: entry 3"):
        laws.scenarios(rows)


@given(st.data())
def test_comparisons_are_exact(data):
    sizes = st.sampled_from([1, 10**18, 10**40])
    numbers = st.builds(
        lambda top, size, bottom: Fraction(top * size + 1, bottom),
        st.integers(-3, 3),
        sizes,
        st.sampled_from([1, 3, 100, 3**200, 7**100]),
    )
    rows = data.draw(st.lists(st.tuples(numbers, numbers), min_size=1, max_size=8))
    z, grid = data.draw(st.tuples(numbers, numbers)), Grid.of_rows(rows)
    assert list(grid) == rows
    assert grid.at_most(z).tolist() == [[a <= b for a, b in zip(row, z, strict=True)] for row in rows]
    assert [rows[k][1] for k in grid.decreasing_order[1]] == sorted((row[1] for row in rows), reverse=True)


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "float_format": "%.6e"}])
def test_a_long_file_with_odd_rows(options):
    values = RNG.integers(-9999, 9999, (1500, 3)) / 100
    frame = pd.DataFrame(values, columns=["a", "b", "c"], index=[f"day {k}" for k in range(1500)])
    frame.iloc[700, 1] = np.nan
    frame.loc["Total"] = frame.sum()
    frame.to_csv("long.csv", **options)
    with pytest.warns(dualcheck.InputNote):
        law = dualcheck.read_scenarios("long.csv", drop_missing=True)
    assert law.spec()["values"] == [tuple(Fraction(str(v)) for v in row) for row in np.delete(values, 700, axis=0)]


def test_one_cell_far_down_settles_the_decimal_mark(write):
    rows = ["a;b", *["1.250;2.500"] * 900]
    with pytest.raises(InputError, match=r"line 2: '1\.250' may have"):
        dualcheck.read_scenarios(write("t.csv", "\n".join(rows)))
    for last, value in (("0.125;1", Fraction(5, 4)), ("1234.500;1", Fraction(5, 4)), ("1,5;1", 1250)):
        assert dualcheck.read_scenarios(write("t.csv", "\n".join([*rows, last, "3;3"]))).spec()["values"][0][0] == value


LONG = json.dumps(RNG.normal(size=(400, 3)).round(4).tolist())


@pytest.mark.parametrize(
    "text",
    [
        f"a = {LONG}\nb = [1.5]",
        f"a = {{ v = {LONG[:-1]},\n], w = {LONG} }}",
        f'a = """\nx = {LONG}\n"""',
        f"# a = {LONG}\nb = 1",
    ],
    ids=["plain", "inline", "text", "comment"],
)
def test_long_arrays_in_toml(text, write):
    assert read_document(write("m.toml", text)) == tomllib.loads(text, parse_float=Decimal)
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 2}"):
        read_document(write("m.toml", text + "\nc = = 1"))
