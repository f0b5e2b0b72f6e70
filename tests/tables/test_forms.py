"""Every way of saving one table gives the numbers of the clean file."""

import numpy as np
import openpyxl
import pytest

from spillrisk.tables import decode, format_table, read_table

CLEAN = "name,inlet_velocity,pressure\ntoe,0.182,-1250.5\ncrest,1.125,1000\nelbow,12,3.25\n"
PERSIAN = str.maketrans("0123456789.", "".join(map(chr, range(0x6F0, 0x6FA))) + "\u066b")
ARABIC = str.maketrans("0123456789", "".join(map(chr, range(0x660, 0x66A))))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)
IN_KPA = "toe,0.182,-1.2505\ncrest,1.125,1\nelbow,12,0.00325\n"

FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Western code page": f"Débit à 20 °C\n{CLEAN}".encode("cp1252"),
    "Persian code page": f"نتايج مدل\n{CLEAN}".encode("cp1256"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands points": EUROPEAN.replace("1250", "1.250").replace("1000", "1.000"),
    "thousands spaces": EUROPEAN.replace("1250", "1\u202f250").replace("1000", "1\xa0000"),
    "thousands commas": CLEAN.replace("-1250.5", '"-1,250.5"').replace("1000", '"1,000"'),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned by spaces": CLEAN.replace(",", "    "),
    "aligned under a comment": "# run of 3 May\n# " + CLEAN.replace(",", "  ").replace("sure", "sure [Pa]"),
    "semicolons in remarks": f"{HEADER},note\n" + BODY.replace("\n", ",wet;rough\n"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "declared separator": "sep=;\n" + EUROPEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "title": f"Haraz runs\n\n{CLEAN}",
    "title with commas": f"Haraz, spring; second try, final\n{CLEAN}",
    "padded title": f"Haraz runs,,\n,,\n{CLEAN}",
    "details above": f"Exported by,Sara\nRows,3\nDate,2024-03-01\n\n{CLEAN}",
    "group names": f",inputs,outputs\n{CLEAN}".replace("outputs", "inputs"),
    "comments": f"# made by hand\n{HEADER}\n# first, second, third try\n{BODY}# old,1,2\n",
    "commented header": f"# {CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n\n,,\n   \n"),
    "trailing empty columns": CLEAN.replace("\n", ",,,\n"),
    "leading empty column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "unnamed index": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "unit in the header": f"name,inlet_velocity [m/s],Pressure [kPa]\n{IN_KPA}",
    "unit in round brackets": f"name,inlet_velocity (m/s),Pressure (kPa)\n{IN_KPA}",
    "row of units": f"{HEADER}\n,m/s,kPa\n{IN_KPA}",
    "row of bracketed units": f"Runs\n{HEADER}\nunit,[m s^-1],(kPa)\n{IN_KPA}",
    "row of some units": f"{HEADER}\n-,-,kPa\n{IN_KPA}",
    "row of dashes": f"{HEADER}\n,-,-\n{BODY}",
    "case and spaces": f" Name ,Inlet  Velocity , PRESSURE\n{BODY}",
    "camel case": f"Name,InletVelocity,Pressure\n{BODY}",
    "header on two lines": f'name,inlet_velocity,"pressure\n[kPa]"\n{IN_KPA}',
    "Persian digits": CLEAN.translate(PERSIAN),
    "Persian commas": CLEAN.translate(PERSIAN).replace(",", "\u060c"),
    "Arabic digits": CLEAN.translate(ARABIC),
    "direction marks": CLEAN.replace(",", ",\u200e").replace("\n", "\u200f\n"),
    "Unicode minus": CLEAN.replace("-", "\u2212"),
    "Fortran": CLEAN.replace("1000", "1.0D+03").replace("0.182", "1.82d-1"),
    "percent": CLEAN.replace("0.182", "18.2%"),
}


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path)


def assert_is_the_clean_table(table):
    assert table.texts("name") == ["toe", "crest", "elbow"]
    assert table.numbers("inlet_velocity", "m/s") == pytest.approx([0.182, 1.125, 12], rel=1e-14)
    assert table.numbers("pressure", "Pa") == pytest.approx([-1250.5, 1000, 3.25], rel=1e-14)


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_table(tmp_path, form):
    assert_is_the_clean_table(saved(tmp_path, FORMS[form], "جدول {1} (copy).CSV"))


def test_workbook_gives_the_clean_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Runs")
    rows = [["Haraz"], [], [None, "Name", "Inlet velocity", "Pressure"], [None, None, "m/s", "kPa"]]
    rows += [[None, "toe", 0.182, "-1,2505"], [], [None, "crest", 1.125, 1], [None, "elbow", "12", 0.00325]]
    for row in rows:
        sheet.append(row)
    sheet["C5"].number_format = "0.0%"
    book.save(tmp_path / "runs.xlsx")
    table = read_table(tmp_path / "runs.xlsx")
    assert_is_the_clean_table(table)
    assert table.place(1, "pressure") == "sheet 'Runs', row 7, column 'pressure'"


@pytest.mark.parametrize(
    "text",
    [
        "level\n12.5\n13\n",
        "level\n12,5\n13\n",
        "level [m]\n12,5\n13,0\n",
        "Gauge 7, annual maxima\nlevel\n12,5\n13,0\n",
        "Annual maxima\n\nLevel\nm\n12.5\n13\n",
        "level,\n12.5,\n13,\n",
    ],
)
def test_single_column(tmp_path, text):
    assert saved(tmp_path, text).numbers("level").tolist() == [12.5, 13]


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1252", "Höhe über Sohle"),
        ("cp1256", "سرعت ورودي"),
        ("cp1251", "Уровень воды"),
        ("cp1253", "Στάθμη νερού"),
        ("gbk", "水位高程"),
        ("cp932", "ダムの水位"),
        ("cp949", "저수지 수위"),
    ],
)
def test_code_page_is_told_from_its_words(encoding, word):
    text = f"run,{word}\n1,2\n"
    assert decode(text.encode(encoding), "table.csv") == text


def test_persian_name_finds_its_column_in_the_arabic_code_page(tmp_path):
    assert saved(tmp_path, "run,دبي\n1,850\n".encode("cp1256")).numbers("دبی").tolist() == [850]


@pytest.mark.parametrize("cell", ["", "diverged", "#DIV/0!", "NaN", "inf", "1e999", "1_0", "12 kPa", "10³"])
@pytest.mark.parametrize("row", [0, 1])
def test_cell_without_a_number_keeps_its_row(tmp_path, cell, row):
    cells = ["5", "5"]
    cells[row] = cell
    table = saved(tmp_path, f"x,p\n1,{cells[0]}\n2,{cells[1]}\n")
    assert table.numbers("x").tolist() == [1, 2]
    assert np.isnan(table.numbers("p", missing_ok=True)).tolist() == [row == 0, row == 1]


def test_single_column_with_spaces_in_its_name_and_numbers(tmp_path):
    assert saved(tmp_path, "peak flow\n1\xa0234\n2\xa0345\n").numbers("peak_flow").tolist() == [1234, 2345]


def test_details_above_a_narrow_table(tmp_path):
    table = saved(tmp_path, "Exported by,Sara\nRows,2\n\nprobe,p\ntoe,1\ncrest,3\n")
    assert table.numbers("p").tolist() == [1, 3]


def test_first_row_without_any_number_is_not_the_header(tmp_path):
    table = saved(tmp_path, "probe,p\ntoe,n/a\ncrest,3\n")
    assert table.texts("probe") == ["toe", "crest"]


def test_names_that_differ_only_in_case_or_brackets_are_told_apart(tmp_path):
    table = saved(tmp_path, "t,T,U[0],U[1],p (min),p (max),time (min)\n1,2,3,4,5,6,7\n")
    found = [table.numbers(name)[0] for name in ("t", "T", "U[0]", "U[1]", "p (min)", "p (max)")]
    assert found == [1, 2, 3, 4, 5, 6]
    assert table.units["p (min)"] == ""
    assert table.numbers("time", "s")[0] == 420


def test_columns_named_by_numbers_and_tables_of_text(tmp_path):
    assert saved(tmp_path, "station,850,1700\na,1,2\n").numbers("1700").tolist() == [2]
    assert saved(tmp_path, "Files\nrun,export\na,a 1.csv\n").texts("export") == ["a 1.csv"]
    assert len(saved(tmp_path, "x,y\n")) == 0


def test_formulas_are_written_as_text_and_read_back(tmp_path):
    cells = ["=1+1", "+cmd", "@SUM(A1)", "-x", "'=kept", 'a;"b"', "-3"]
    text = format_table(["label", "=x"], [(cell, -0.1 * index) for index, cell in enumerate(cells)])
    assert not any(line.startswith(("=", "+", "@", "-x")) for line in text.splitlines())
    table = saved(tmp_path, text)
    assert table.texts("label") == cells
    assert table.numbers("=x").tolist() == [-0.1 * index for index in range(len(cells))]


def test_an_underscore_stands_for_a_slash_unless_a_closer_header_exists(tmp_path):
    (tmp_path / "runs.csv").write_text("H/P,L/W,L W\n0.5,1,2\n")
    table = read_table(tmp_path / "runs.csv")
    assert (table.numbers("H_P").tolist(), table.numbers("L_W").tolist()) == ([0.5], [2])
