"""Whatever the bytes, a reader gives a table or one clear error."""

import io

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.export_layouts import LAYOUTS, fluent_text, table_of
from support.sizes import size

from spillrisk.errors import InputError
from spillrisk.exports import open_export, write_csv
from spillrisk.exports.text import rows as quick_rows
from spillrisk.harvest.export import harvest_export
from spillrisk.harvest.spec import Fields, Reading

PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;"()[]#=*-.e019\x00\xff'),
    *b"nan 1e999 -1 999999999999 ZONE [Data] t=1 Time x p".split(),
    "\u06f5\u00b2\u2212".encode(),
    b"",
]
READINGS = [
    Reading(column="pressure", reduce="min"),
    Reading(column="pressure", at=(1.0, 0.0, 0.25), reduce="mean"),
    Reading(quantity="cavitation_index", speed="30", screen=1),
]


def damaged(content, random):
    for _ in range(random.integers(1, 4)):
        start = random.integers(len(content) + 1)
        lines = content.splitlines(keepends=True) or [b""]
        line, other = random.integers(len(lines), size=2)
        match random.integers(4):
            case 0 | 1:
                piece = PIECES[random.integers(len(PIECES))]
                content = content[:start] + piece + content[start + random.choice([0, 1, 1, 3, 20]) :]
            case 2:
                content = b"".join(lines[:line] + lines[line + 1 :])
            case 3:
                content = b"".join([*lines[:other], lines[line], *lines[other:]])
    return content


def check(path):
    try:
        findings = write_csv(path, io.StringIO())
    except InputError as error:
        assert str(error.file) == str(path) and error.cure and len(str(error)) < 1000
        return
    if all(finding.code != "not_a_number" for finding in findings):
        assert len(set(map(len, table_of(open_export(path)).values()))) == 1
    for reading in READINGS:
        try:
            harvested = harvest_export([path], {"r": reading}, Fields(pressure="gauge"), {}, {})
        except InputError as error:
            assert error.cure
        else:
            assert harvested.candidates or np.isfinite(harvested.values["r"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_damaged_export_gives_a_table_or_a_clear_error(name, tmp_path):
    random = np.random.default_rng(list(name.encode()))
    for _ in range(size(25, 100)):
        check(LAYOUTS[name].write(tmp_path, damaged(LAYOUTS[name].text.encode(), random)))


@settings(max_examples=150)
@given(st.binary(max_size=200) | st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join))
@example(b"\x1f\x8b\x08garbage")
@example(b"PK\x03\x04garbage")
def test_any_bytes_give_a_table_or_a_clear_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any bytes"
    path.write_bytes(content)
    check(path)


@pytest.mark.parametrize(
    ("delimiter", "between", "end"), [(",", ",", ""), (",", ", ", ","), (None, "  ", " ")]
)
def test_the_quick_parser_agrees_with_float_to_the_last_bit(delimiter, between, end):
    random = np.random.default_rng(1)
    values = random.normal(size=(500, 3)) * 10.0 ** random.integers(-40, 40, (500, 3))
    cells = [
        [f"{value: .{random.integers(1, 20)}{random.choice(list('Eg'))}}" for value in row] for row in values
    ]
    text = "".join(between.join(row) + f"{end}\n" for row in cells)
    columns = quick_rows._by_pandas(text.encode(), 3, delimiter, range(3), ())
    assert [columns[index].tolist() for index in range(3)] == [
        [float(c) for c in row] for row in zip(*cells, strict=True)
    ]


@pytest.mark.parametrize("delimiter", [",", None])
def test_the_quick_parser_never_reads_a_changed_byte_otherwise_than_float(delimiter, monkeypatch):
    monkeypatch.setattr(quick_rows, "PANDAS_FROM", 0)
    text = fluent_text({"x": [1.5, -2.5e-7], "p": [-3e4, 4.25]}).partition("\n")[2]
    text = text.replace(",", delimiter or " ").encode()
    start = text.index(b"\n") + 1
    for position in range(start, len(text) - 1):
        for byte in b" !+,-./09:Ee":
            changed = text[:position] + bytes([byte]) + text[position + 1 :]
            if columns := quick_rows.parse_clean(changed, 3, delimiter, range(3), ()):
                cells = changed[start:].decode().split(delimiter)
                assert [columns[i][1] for i in range(3)] == [float(c) for c in cells]
