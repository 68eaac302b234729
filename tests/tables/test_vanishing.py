"""No row or column of a table is lost without a word."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import dualcheck
from dualcheck import InputError, laws
from dualcheck.core.notes import collecting


def read(source, **options):
    with collecting() as notes:
        return dualcheck.read_scenarios(source, **options).spec()["values"], " ".join(notes)


def sheet(*rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("t.xlsx")
    return "t.xlsx"


def with_stored_values(path, *values):
    """openpyxl cannot store the value of a formula."""
    content = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v></v>", "<v />")
            for value in values:
                text = text.replace("<v />", f"<v>{value}</v>", 1)
            new.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["a", "b"], [1, 5], ["=A2*2", "=B2*2"], [3, 4]], "A3"),
        ([["a", "b"], [1, 5], [3, 4], ["=A2*2", "=B2*2"]], "A4"),
        ([["a", "b"], ["=1+1", "=2+2"], [3, 4]], "A2"),
        ([["a", "b"], [1, "=A2*2"], [3, "=A3*2"]], "B2"),
        ([[1, "=A1*2"], [3, "=A2*2"]], "B1"),
        ([["a"], ["=1+1"]], "A2"),
    ],
)
def test_a_formula_with_no_stored_value_is_named(rows, cell):
    with pytest.raises(InputError, match=f"the cell {cell} is a formula with no stored value"):
        read(sheet(*rows), drop_missing=True)


def test_stored_values_are_read_but_not_placeholder_zeros(write):
    path = sheet(["a", "b"], [1, "=A2*2"], [5, "=A3-5"])
    assert read(path, columns=["a"])[0] == [(1,), (5,)]
    assert read(write("u.xlsx", with_stored_values(path, 2, 0)))[0] == [(1, 2), (5, 0)]
    with pytest.raises(InputError, match="B2 is a formula"):
        read(write("u.xlsx", with_stored_values(path, 0, 0)))


def test_merged_cells():
    rows = [["Demand"], ["a", "b"], [1, 5], [], [3, 4]]
    with pytest.raises(InputError, match=r"the cell A4 is merged with others \(A3:A4\)"):
        read(sheet(*rows, change=lambda page: [page.merge_cells(span) for span in ("A3:A4", "B3:B4")]))
    assert read(sheet(*rows, change=lambda page: page.merge_cells("A1:B1")))[0] == [(1, 5), (3, 4)]


def test_hidden_rows_and_columns_are_read_and_announced():
    def hide(page):
        page.row_dimensions[3].hidden = page.column_dimensions["B"].hidden = True

    values, notes = read(sheet(["a", "b"], [1, 5], [9, 9], [3, 4], change=hide))
    assert values == [(1, 5), (9, 9), (3, 4)]
    assert "hidden rows count like the others (3)" in notes and "hidden columns count like the others (B)" in notes


def test_empty_rows_and_columns_and_error_values(write):
    assert "the first being line 3" in read(write("t.csv", "a,b\n1,5\n,\n3,4\n"))[1]
    assert "'c' has a heading but no values" in read(sheet(["a", "b", "c"], [1, 5], [3, 4]))[1]
    with pytest.raises(InputError, match="line 2, column 2"):
        read(write("t.csv", "a,b\n1,#REF!\n3,#REF!\n"))


TABLES = {
    "a scenario named average": ("low,80\naverage,100\nhigh,150", [80, 100, 150]),
    "one that is the mean, in the middle": ("low,50\naverage,100\nhigh,150", [50, 100, 150]),
    "one that comes last": ("low,80\nhigh,150\naverage,100", [80, 150, 100]),
    "a total that is none": ("partial,80\nmost,90\ntotal,100", [80, 90, 100]),
    "a total and a mean": ("a,80\nb,151\nTotal:,231\nAverage,115.5", [80, 151]),
    "a rounded mean": ("a,1\nb,4\nc,5\nmean,3.33", [1, 4, 5]),
    "a total on top": ("Total,230\na,80\nb,150", [80, 150]),
    "subtotals": ("a,1\nb,4\nQ1 total,5\nc,7\nd,9\nQ2 total,16\nGrand total,21", [1, 4, 7, 9]),
    "statistics": ("a,1\nb,4\nc,10\nmin,1\nmedian,4\nmax,10", [1, 4, 10]),
    "a total with no label": ("a,80\nb,150\n,230", [80, 150]),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_row_is_a_total_only_if_its_numbers_say_so(write, name):
    text, values = TABLES[name]
    path = write("t.csv", f"case,demand\n{text}\n")
    frames = [pd.read_csv(path)] + ([] if "no label" in name else [pd.read_csv(path, index_col=0)])
    for source in (path, *frames):
        found, notes = read(source)
        assert found == [(value,) for value in values]
        assert ("keep_totals" in notes) == (len(values) <= text.count("\n"))
        assert len(read(source, keep_totals=True)[0]) == text.count("\n") + 1


def test_totals_in_other_guises(write, cli):
    assert read(sheet(["day", "a"], ["Mon", 1], ["Tue", 5], ["Total", "=SUM(B2:B3)"]))[0] == [(1,), (5,)]
    assert read(write("t.csv", "case,a,probability\nx,10,0.25\ny,30,0.75\nmean,25,\n"))[0] == [(10,), (30,)]
    assert "is the sum of the other rows" in read(write("t.csv", "a,b\n1,5\n7,2\n2,2\n10,9\n"))[1]
    with pytest.raises(InputError, match=r"sums up the other rows, except in column 3 \('b'\)"):
        read(write("t.csv", "day,a,b\nMon,1,5\nTue,7,2\nTotal,8,17\n"))
    write("t.csv", "case,a\nx,1\ny,3\naverage,2\n")
    assert [cli("points", "t.csv", "-p", "0.6", *flag).stdout for flag in ([], ["--keep-totals"])] == ["3\n", "2\n"]


def test_a_data_frame_is_read_like_its_file():
    frame = pd.DataFrame(
        {
            "when": pd.date_range("2024-01-01", periods=3),
            "year": [2024] * 3,
            "a": [1.234, 7, None],
            "b": ["1,5", "2", "9"],
        }
    )
    with pytest.raises(InputError, match=r"row 3, column 3 \('a'\): the value is missing"), collecting():
        laws.scenarios(frame)
    with collecting() as notes:
        assert laws.scenarios(frame, drop_missing=True) == laws.scenarios([[1.234, 1.5], [7, 2]])
    assert ["('when') labels" in notes[0], "('year') labels" in notes[1], "dropped 1 of 3" in notes[2]] == [True] * 3
    assert laws.scenarios(frame, columns=["year"]) == laws.scenarios([2024] * 3)
    assert laws.scenarios(pd.Series([0.1, 0.7], dtype="float32")) == laws.scenarios([0.1, 0.7])
