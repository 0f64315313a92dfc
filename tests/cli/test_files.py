"""A file as people save it reads as the clean one does, or says why it cannot."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from statkern.cli._files.formats import archives
from statkern.cli._input import open_sheet
from statkern.cli._main import _build_parser

pytestmark = pytest.mark.filterwarnings("ignore::statkern.cli._messages.Note")

VALUES = [1234.5, 0.25, -3.0, 1250.0, 1.125]
TABLE = pd.DataFrame({"site": ["Zürich", "a, b", "c", "d", "e"], "Höhe": VALUES})
CLEAN = TABLE.to_csv(index=False)
PLAIN = "site,Höhe\na,1234.5\nb,0.25\nc,-3\nd,1250\ne,1.125\n"


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(*members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for number, contents in enumerate(members):
                archive.writestr(f"{number}.csv", contents)

    return written(write)


def workbook(**sheets):
    def write(buffer):
        with pd.ExcelWriter(buffer, engine="openpyxl") as book:
            for name, table in sheets.items():
                table.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
                book.sheets[name]["A1"] = "A title"

    return written(write)


PARSER = _build_parser()


def sheet_of(path, flags=""):
    return open_sheet(PARSER.parse_args(["bootstrap", str(path), *flags.split()]))


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "dos end": CLEAN + "\x1a",
    "tabs": TABLE.to_csv(index=False, sep="\t"),
    "pipes": TABLE.to_csv(index=False, sep="|"),
    "semicolons": TABLE.to_csv(index=False, sep=";", decimal=","),
    "hint": "sep=;\n" + TABLE.to_csv(index=False, sep=";", decimal=","),
    "quoted commas": TABLE.to_csv(index=False, decimal=","),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"').replace("1250", '"1,250"'),
    "german thousands": "site;Höhe\na;1.234,5\nb;0,25\nc;-3\nd;1.250\ne;1,125\n",
    "spaced thousands": "site;Höhe\na;1\xa0234,5\nb;0,25\nc;\N{MINUS SIGN}3\nd;1 250\ne;+1,125\n",
    "stray spaces": ' site , HÖHE \n "a, b" , 1234.5 \nb,0.25\t\nc, -3\nd,1250\ne,1.125\n',
    "titles": "Höhe\nExported on,2024-01-01\n\n# a, b; c\n" + CLEAN,
    "title of two lines": '"A,\nb",c\n' + PLAIN,
    "comments": PLAIN.replace("c,-3", "# checked\nc,-3"),
    "empty rows": "\n,\n" + CLEAN.replace("c,-3", "\n,\n  \nc,-3") + "\n,\n\n",
    "trailing delimiters": PLAIN.replace("\n", ",\n").replace("Höhe,", "Höhe"),
    "line break in a cell": PLAIN.replace("b,", '"b\nb,7\nb",'),
    "index": TABLE.to_csv(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip": zipped(CLEAN),
    "parquet": TABLE.to_parquet(),
    "excel": workbook(notes=TABLE[["site"]], data=TABLE),
    "npy": written(
        lambda file: np.save(file, np.array([(value,) for value in VALUES], [("Höhe", ">f8")]))
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_one(saved, form):
    assert sheet_of(saved(FORMS[form]), "--column höhe").values().tolist() == VALUES


@pytest.mark.parametrize(
    ("contents", "flags", "values"),
    [
        ("1.5\n2\n3\n", "", [1.5, 2, 3]),
        ("A title, with a comma\n\nx\n1.5\n\n2\n", "", [1.5, 2]),
        ("x\n1,5\n2,25\n", "", [1.5, 2.25]),
        ("1,5\n2\n3,25\n", "", [1.5, 2, 3.25]),
        ("1,5\n2,5\n", "--decimal ,", [1.5, 2.5]),
        ("1,5\n2,6\n", "--delimiter , --column 2", [5, 6]),
        ("x\n1,234.5\n12\n", "", [1234.5, 12]),
        ("1.5 2.5\n3.5   4.5\n", "--column 2", [2.5, 4.5]),
        ("a,1\nb,2\nc,3\n", "--column 2", [1, 2, 3]),
        ("2023,2024\n1.5,2.5\n", "--column 2024 --header-row 1", [2.5]),
        ("x;y\n1,250;0,5\n2,500;1\n", "--column x", [1.25, 2.5]),
        ("x;y\n1.250;0,5\n2.500;1\n", "--column x", [1250, 2500]),
        ("x\ty\n1.250\t0,5\n2.500\t1\n", "--column x", [1250, 2500]),
        ('x\n"1,250"\n"2,500"\n', "--decimal .", [1250, 2500]),
        ("# x y\n1 10\n2 11\n", "--column x", [1, 2]),
        ("# x,y\n1,10\n2,11\n", "--column x", [1, 2]),
        ("# x\nx\n1\n", "--column x", [1]),
        ("#,y\n1,10\n2,11\n", "--column y", [10, 11]),
        ("Site,2023,2024\nA,1,2\n", "--column 2024", [2]),
        ("id,v\n1,1 234\n2,2 345\n", "--column v", [1234, 2345]),
        ("x y\n1 10\n2 NA\n", "--column x", [1, 2]),
        ("x\nTRUE\nfalse\n", "", [1, 0]),
        ("id,x\na,1\nTotal,1\n\n", "--column x --skip-footer 1", [1]),
        ('x\n1\n""\nNA\n#N/A\n-\nnull\n.\n', "--nan-policy omit", [1] + [np.nan] * 6),
        ("x\n1\n\n3\n\n", "--nan-policy omit --keep-empty-rows", [1, np.nan, 3]),
        ("Город; Длина \n Киев; 1,5\n".encode("cp1251"), "--column длина", [1.5]),
        (written(lambda file: np.save(file, np.float32([[1, 2], [3, 4]]))), "--column 2", [2, 4]),
        (
            workbook(a=pd.DataFrame({"x": [1.125, "2,5"]}), b=TABLE),
            "--sheet A --column x",
            [1.125, 2.5],
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_odd_tables(saved, contents, flags, values):
    np.testing.assert_array_equal(sheet_of(saved(contents), flags).values(), values)


@given(
    st.lists(st.floats(-1e9, 1e9).map(lambda x: round(x, 2)), min_size=2, max_size=9),
    st.sampled_from(
        [(",", ".", ""), (";", ",", "."), ("\t", ",", " "), (";", ".", "'"), (",", ".", ",")]
    ),
)
def test_any_numbers_in_any_locale(tmp_path_factory, values, locale):
    delimiter, decimal, thousands = locale
    cells = [
        f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal}) for value in values
    ]
    path = tmp_path_factory.getbasetemp() / "locale.csv"
    pd.DataFrame({"x": cells, "y": "text"}).to_csv(path, sep=delimiter, index=False)
    assert sheet_of(path, "--column x").values().tolist() == values


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d.%m.%Y",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y-%m-%d 2:00 UTC+2",
    ],
)
def test_dates(saved, spelling):
    dates = pd.to_datetime(["1999-01-02", "2024-03-25", None])
    path = saved(pd.DataFrame({"day": dates.strftime(spelling), "x": 1}))
    assert sheet_of(path, "--column x --nan-policy omit").times("day").tolist() == dates.tolist()


def test_doubtful_and_bad_dates(saved):
    path = saved("day,x\n01/01/2024,1\n01/02/2024,2\n")
    with pytest.raises(ValueError, match=r"Row 3 .* '01/02/2024', .* --date-order dmy"):
        sheet_of(path).times("day")
    assert [
        sheet_of(path, f"--date-order {order}").times("day")[1].day for order in ("dmy", "mdy")
    ] == [1, 2]
    path = saved("day,x\n24-01-08,1\n24-02-15,2\n")
    with pytest.raises(ValueError, match="more than one order"):
        sheet_of(path).times("day")
    assert sheet_of(path, "--date-order ymd").times("day")[1] == pd.Timestamp("2024-02-15")
    for bad in ("13/13/2024", "01/13/2024", "soon", "May"):
        with pytest.raises(ValueError, match=f"Row 4 .* '{bad}', which is not a date"):
            sheet_of(saved(f"day,x\n25/01/2024,1\n26/01/2024,1\n{bad},2\n")).times("day")


def test_what_was_skipped_is_said(command, saved):
    errors = command("bootstrap", saved("A title\nx\n" + "1\n2\n\n3\n" * 9))[2]
    assert (
        "note: Skipped 1 title or comment row above the table, the last being 'A title'" in errors
    )
    assert "note: Skipped 9 empty rows, the first being row 5" in errors


@pytest.mark.parametrize(
    ("contents", "flags", "message"),
    [
        ("a,b\n1,2\n3,4\n", "", "Choose a column with --column. The columns are 'a', 'b'"),
        ("a,b\n1,2\n3,4\n", "--column c", "There is no column 'c'. The columns are 'a', 'b'"),
        ("ab,AB\n1,2\n3,4\n", "--column Ab", "2 columns are named 'Ab'"),
        ("title\n\na\n1\n\ntwo\n3\n", "", "Row 6 of column 'a' holds 'two'"),
        ("a\n1\ninf\n3\n", "--nan-policy omit", "Row 3 of column 'a' holds 'inf'"),
        ("a\n1\n1e999\n3\n", "", "Row 3 of column 'a' holds '1e999'"),
        ("a,b\n1,2\n3,-Infinity\n", "--column b", "Row 3 of column 'b' holds '-Infinity'"),
        ("a\n1\n<0.05\n", "", "holds '<0.05', which is not a number"),
        ("a\noops\n1\n", "", "Row 2 of column 'a' holds 'oops'"),
        ("Net weight\n#DIV/0!\n1\n", "", "Row 2 of column 'Net weight' holds '#DIV/0!'"),
        ("1.2.3\n4\n5\n", "", "Row 1 of column '1' holds '1.2.3'"),
        ("a,b\n1,2\n,2\n3,2\n", "--column a", "missing 1 of its values, the first in row 3"),
        ("a,b\n1,2\n3,4,5\n1,2\n", "--column a", "Row 3 has more cells than the header's 2"),
        ('a,b\n1,"x\n2,y\n3,z\n', "--column a", "Row 2 has a stray or unclosed quote"),
        ('a\n"1,250"\n"2,500"\n', "", "holds '1,250', which could have decimals or thousands"),
        ("a;b\n1.250;1\n2;1\n", "--column a", "Pass --decimal . or --decimal ,"),
        ("1,5\n2,5\n", "", "could be one number or several"),
        ("id,x\na,1\nb,2\nTotal,3\n", "--column x", "Row 4 has 'total'"),
        ("a,b,x\n1,2,3\n,Mean,3\n,SD,0\n", "--column x", "Pass --skip-footer 2"),
        ("Lot,1,2\nA,10,20\nB,11,21\n", "--column 2", "could be a header of numbers"),
        ("day;x\n01.03;1,250\n02.03;1,375\n", "--column x", "could have decimals or thousands"),
        ("a\n", "", "no rows of data"),
        ("", "", "The file is empty"),
        ("a\n1\n", "--encoding klingon", "--encoding klingon is unknown"),
        (bytes(range(256)), "", "not text"),
        (b"\xd0\xcf\x11\xe0", "", "old .xls"),
        (FORMS["gzip"][:-9], "", "cannot be unpacked"),
        (FORMS["excel"][:900], "", "cannot be unpacked"),
        (zipped(CLEAN, CLEAN), "", "holds 2 files"),
        (
            workbook(a=TABLE, b=TABLE),
            "--column site",
            "Choose a sheet with --sheet. The sheets are 'a', 'b'",
        ),
        (written(lambda file: np.save(file, np.array([None]))), "", "allow_pickle=False"),
        ("1," * 30_000, "--delimiter ,", "over 20,000 columns"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_an_error_names_its_cause(command, saved, contents, flags, message):
    status, output, errors = command("bootstrap", saved(contents), *flags.split())
    assert (status, output) == (1, "")
    assert re.fullmatch(r"statkern: error: .*\n", errors)
    assert message in errors


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_files_past_the_limits_are_refused(command, saved, monkeypatch, pack):
    monkeypatch.setattr(archives, "_ANY_EXPANSION_BYTES", 1000)
    assert "once unpacked" in command("bootstrap", saved(pack(b"1\n" * 10**6)))[2]
    with (path := saved("")).open("wb") as file:
        file.truncate(archives.MAX_BYTES + 1)
    assert "more than 4 GB" in command("bootstrap", path)[2]
    assert "No such file" in command("bootstrap", path.with_name("absent"))[2]


@pytest.mark.parametrize("zone", ["EST", "CET", "PM IST", "(PDT)"])
def test_a_zone_needs_its_offset(saved, zone):
    with pytest.raises(ValueError, match=f"Row 2 .* has the time zone {zone.strip('()')[-3:]}"):
        sheet_of(saved(f"day,x\n2020-01-01 12:00 {zone},1\n")).times("day")
    cells = ["12:00 -0500 EST", "12:00-05:00 (EST)", "17:00 GMT", "5:00 PM", "5:00 PM UTC"]
    path = saved("day,x\n" + "".join(f"2020-01-01 {cell},1\n" for cell in cells))
    assert set(sheet_of(path).times("day")) == {pd.Timestamp("2020-01-01 17:00")}


@pytest.mark.parametrize("units", [",mg/L", "yyyy-mm-dd,mg/L", "-,\N{DEGREE SIGN}C"])
@pytest.mark.parametrize("flags", ["changes --time date", "censored --covariate date", "bootstrap"])
def test_a_row_of_units_is_named(command, saved, units, flags):
    rows = "".join(f"2024-01-{day:02},{day % 7}\n" for day in range(1, 31))
    name, *flags = f"{flags} --column x".split()
    path = saved(f"date,x\n{units}\n{rows}")
    assert re.search("Row 2 .*row of units.*--data-row 3", command(name, path, *flags)[2])
    assert command(name, path, *flags, "--data-row", 3)[0] == 0


@pytest.mark.parametrize("cells", ["#DIV/0!\n1\n2", "1\n#VALUE!\n2"])
def test_the_error_of_a_formula_is_named(command, saved, cells):
    errors = command("bootstrap", saved(f"x\n{cells}\n"))[2]
    assert "is the error of a formula" in errors
    assert "header" not in errors


def test_qualifiers_mean_the_same_in_the_cell_and_in_a_column(command, result_of, saved):
    values, codes = np.arange(1, 31) / 8, ["U", "", "J", "E", "UJ", "JB"] * 5
    path = saved(pd.DataFrame({"x": values, "code": codes}))
    expected = result_of("censored", path, "--column", "x", "--censored", "code")
    assert expected["n_censored"] == 10
    path = saved("x\n" + "".join(map("{} {}\n".format, values, codes)))
    assert result_of("censored", path) == expected
    assert "such as '0.375 J' count as measured" in command("censored", path)[2]


def test_a_zone_after_a_bare_hour_and_a_distant_year(saved):
    with pytest.raises(ValueError, match="has the time zone EST"):
        sheet_of(saved("day,x\n01/13/2020 1pm EST,1\n")).times("day")
    days = sheet_of(saved("day,x\n1659-01-31,1\n2999-01-01,1\n")).times("day")
    assert days.dt.year.tolist() == [1659, 2999]


@pytest.mark.parametrize("first", ["B,BDL", "A,pending"])
def test_a_first_row_of_data_is_no_row_of_units(command, saved, first):
    errors = command("bootstrap", saved(f"site,x\n{first}\nA,1\nA,2\n"), "--column", "x")[2]
    assert "is not a number" in errors
    assert "units" not in errors


def test_a_formulas_error_cannot_be_filtered_and_clock_times_are_doubted(command, saved):
    path = saved("site,x\nA,23:50:00\n#REF!,1:00:00\nA,00:10:00\n")
    assert (
        "error of a formula" in command("bootstrap", path, "--column", "x", "--where", "site=A")[2]
    )
    assert "side of midnight" in command("bootstrap", path, "--column", "x")[2]


@pytest.mark.parametrize("form", ["{!r}", "{:.3f}", "{:.25E}", '"{!r}"', " {!r}"])
@pytest.mark.parametrize("last", ["1", "", "1\N{NO-BREAK SPACE}"])
def test_a_mapped_file_is_rounded_as_python_rounds_it(form, last, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_MIN_MAPPED_BYTES", 100)
    rng = np.random.default_rng(0)
    lines = list(
        map(form.format, (rng.normal(size=99) * 10.0 ** rng.integers(-99, 99, 99)).tolist())
    )
    path = tmp_path / "large.csv"
    path.write_bytes("\r\n".join(["x", *lines, last]).encode())
    expected = [float(line.strip('"')) for line in [*lines, last] if line]
    assert sheet_of(path, "").values().tolist() == expected
