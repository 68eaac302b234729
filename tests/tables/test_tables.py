import contextlib
import datetime
import gzip
import io
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualcheck
from dualcheck import InputError, SizeLimit
from dualcheck.core.notes import collecting

CLEAN = "nörd,south\n1200.5,3\n7,-2.25\n8,14\n"
VALUES = [(Fraction("1200.5"), 3), (7, Fraction("-2.25")), (8, 14)]


def read(path, **options):
    with collecting() as notes:
        law = dualcheck.read_scenarios(path, **options)
    return law.spec()["values"], " ".join(notes)


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'nörd,south\n"1200,5",3\n7,"-2,25"\n8,14\n',
    "thousands": "nörd;south\n1.200,5;3\n7;-2,25\n8;14\n",
    "accountant": 'nörd,south\n"$1,200.50",3\n7,(2.25)\n8,14\nTotal,15\n',
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Demand in 2024, by region\n\n" + CLEAN,
    "padded title": "Demand,\nRows:,3\n,\n" + CLEAN,
    "units": CLEAN.replace("south\n", "south\n(kg),(t)\n"),
    "dashes": CLEAN.replace("south\n", "south\n-,-\n"),
    "no heading": CLEAN.partition("\n")[2],
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "remark": CLEAN + "Source: the shop's till\n",
    "dates": "when,nörd,south\n2024-01-01,1200.5,3\n02/01/2024,7,-2.25\n3 Jan 2024,8,14\n",
    "years": "YEAR,nörd,south\n1990,1200.5,3\n1991,7,-2.25\n1992,8,14\n",
    "pandas": ",0,1\n0,1200.5,3\n1,7,-2.25\n2,8,14\n",
    "R": '"nörd" "south"\n"1" 1200.5 3\n"2" 7 -2.25\n"3" 8 14\n',
    "xlsx": workbook(
        ["Demand"],
        [],
        [None, "day", "nörd", "south"],
        *([None, datetime.date(2024, 1, 1), *map(float, row)] for row in VALUES),
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_ordinary_form_gives_the_same_table(write, form):
    assert read(write("table.csv", SAVED[form]))[0] == VALUES


@pytest.mark.parametrize("form", ["cp1252", "utf-16", "title", "units", "years", "R", "xlsx"])
def test_columns_by_name(write, form):
    assert read(write("table.csv", SAVED[form]), columns=["South", "nörd"])[0] == [row[::-1] for row in VALUES]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x\n1\n2\n", [1, 2]),
        ("4\n5\n", [4, 5]),
        ("x\n1,5\n2\n", [1.5, 2]),
        ("x\n1,5\n2,25\n", [1.5, 2.25]),
        ("x\n5%\n1/4\n", [Fraction(1, 20), 0.25]),
    ],
)
def test_one_column(write, text, values):
    assert read(write("table.csv", text))[0] == [(value,) for value in values]


def test_a_label_column_is_never_taken_silently(write):
    assert "labels the rows" in read(write("a.csv", SAVED["years"]))[1]
    assert "like an index" in read(write("b.csv", "a,b\n1,9\n2,4\n3,7\n"))[1]
    path = write("c.csv", "".join(f"{k},{k % 7}\n" for k in range(40)))
    with pytest.raises(InputError, match="column 1 counts 0, 1"):
        read(path)
    assert read(path, columns=[2])[0] == [(k % 7,) for k in range(40)]
    with pytest.warns(dualcheck.InputNote):
        dualcheck.read_scenarios("a.csv")


def test_missing_cells(write):
    path = write("table.csv", "a;b\nNA;NA\n1;\n5;6\n")
    with pytest.raises(InputError, match=r"table.csv: line 2, column 1 \('a'\): the value is missing"):
        read(path)
    assert read(path, drop_missing=True) == (
        [(5, 6)],
        "table.csv: dropped 2 of 3 rows for a missing cell, the first on line 2",
    )


def test_probabilities_that_miss_one_by_rounding(write):
    with collecting() as notes:
        law = dualcheck.read_scenarios(write("table.csv", "a,probability\n5,0.333\n2,0.333\n9,0.333\n"))
    assert law.spec()["probabilities"] == [Fraction(1, 3)] * 3
    assert "rounding" in notes[-1]
    with pytest.raises(InputError, match="rounding does not explain"):
        read(write("table.csv", "a,probability\n5,0.3\n2,0.3\n9,0.3\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1O,2\n3,4\n5,6\n", r"line 2, column 1 \('a'\): '1O' is not a number"),
        ("1O,2\n3,4\n5,6\n", "line 1: '1O' is not a number"),
        ("a\n1O\n3\n5\n", "line 2, column 1"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3 has 3 cells"),
        ("a,b\n1,2 kg\n3,4 kg\n", "'2 kg' is not a number"),
        ("a;b\n1.200;3\n2.500;4\n", "decimal mark or a thousands mark"),
        ("a;b\n1.5;3\n2,5;4\n", "decimal point .* decimal comma"),
        ("a,b\n1,inf\n2,3\n4,5\n", "not a finite number"),
        ("a,b\n1,1e999999999\n", "past the limit"),
        ("a,b\n1," + "9" * 5000 + "\n", "past the limit"),
        ('a,b\n1,"2\n3,4\n5,6\n7,8\n9,1\n', "quotation mark"),
        ("", "holds no numbers"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted"),
        (b"PK\x03\x04junk", "not a readable"),
        (b"\x1f\x8bjunk", "gzip"),
        (b"\x89PNG\0\0\0\1\2\3", "binary file"),
    ],
    ids=range(16),
)
def test_errors_name_the_place_and_the_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("table.csv", text))


def test_a_gzip_bomb(write):
    with pytest.raises(SizeLimit):
        read(write("table.csv.gz", gzip.compress(b"0" * 101_000_000, 1)))


@settings(max_examples=150)
@given(
    st.integers(2, 4).flatmap(
        lambda r: st.lists(st.lists(st.integers(-9999, 9999), min_size=r, max_size=r), min_size=1, max_size=6)
    ),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "A title\n"]),
    st.booleans(),
)
def test_round_trip(write, rows, marks, encoding, title, heading):
    lines = [marks[0].join(f"{v / 100:.2f}".replace(".", marks[1]) for v in row) for row in rows]
    text = title * heading + (marks[0].join("äbcd"[: len(rows[0])]) + "\n") * heading + "\n".join(lines)
    assert read(write("table.csv", text.encode(encoding)))[0] == [tuple(Fraction(v, 100) for v in row) for row in rows]


@settings(max_examples=600)
@given(
    st.lists(
        st.sampled_from([*'0123,,,;.\n\n\n\t "-%/#ea', "NA", "date", "sep=", "Total", "12", "\r"]), max_size=30
    ).map("".join)
    | st.binary(max_size=30),
    st.booleans(),
)
def test_any_content_is_read_or_refused(write, content, drop):
    with contextlib.suppress(InputError):
        rows, _ = read(write("table.csv", content), drop_missing=drop)
        assert len({*map(len, rows)}) == 1


def test_an_empty_cell_past_the_end_of_the_last_row(write):
    assert list(read(write("table.csv", "1\n2\n5,"))[0]) == [(1,), (2,), (5,)]
