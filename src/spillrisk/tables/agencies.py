"""Rewriting the files of river agencies as plain tables, and naming the formats that are not read."""

import re

from spillrisk.errors import InputError
from spillrisk.tables.numerals import MONTHS
from spillrisk.tables.text_rows import TextRow

_AS_CSV = "Export the values as CSV, with a row of names"
_UNREAD = (
    (rb"%PDF", "a PDF document", "Copy the table into a spreadsheet, and save it as CSV"),
    (rb"\x1f\x8b", "a compressed file", "Unpack it"),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a NetCDF or HDF5 file", _AS_CSV),
    (rb"ZDSS", "an HEC-DSS file", _AS_CSV),
    (rb"SQLite format", "an SQLite database", _AS_CSV),
    (rb"PAR1\x15", "a Parquet file", _AS_CSV),
    (rb"(?i)\s*<(?:!doctype html|html)", "a web page", "Download the data as CSV or tab-separated text"),
    (rb"\s*<(?:\?xml|\w+:\w+ )", "an XML file", _AS_CSV),
    (rb'\s*(?:\[\s*)?\{\s*"', "a JSON file", _AS_CSV),
    (rb"(?is).*\[POT Values\]", "an NRFA file of peaks over a threshold", "Give the station's .AM file"),
    (rb"(?is).*\[CDS Details\]", "an NRFA file of catchment descriptors", "Give the station's .AM file"),
)
_WATSTORE_PEAK = re.compile(r"3([\d ]{15})(\d{4})([\d ]{2})([\d ]{2})([-\d. ]{7})(.{12})(.{8}).*")


def refuse_unread(raw: bytes) -> None:
    for start, kind, cure in _UNREAD:
        if re.match(start, raw[:20_000].removeprefix(b"\xef\xbb\xbf")):
            raise InputError(f"It is {kind}, which is not read as a table", cure=cure)


def agency_rows(text: str) -> list[TextRow]:
    """Gives the header and rows of an NRFA, WATSTORE or GRDC file. Empty for any other text."""
    head = text[:20_000].replace("\r", "\n")
    if "[am values]" in head.lower():
        return _nrfa(text.splitlines())
    if re.search(r"(?m)^3\d{8}[\d ]{7}\d{4}[\d ]{4} [\d. ]{5}\d", head) and not re.search(
        r"(?m)^[12\-04-9]\d*\.", head
    ):
        return _watstore(text.splitlines())
    if re.search(r'(?im)^"?dataType\W+units\W', head) and re.search(r'(?im)^"?data\W+last\W', head):
        return _nrfa_series(text.splitlines())
    if "GRDC" in head and "YYYY-MM-DD;" in head:
        return _grdc(text.splitlines())
    return []


def _nrfa(lines: list[str]) -> list[TextRow]:
    """Reads the UK's yearly maxima. Their water years are named after the year in which they start."""
    sections: dict[str, list[TextRow]] = {}
    rows: list[TextRow] = []
    for number, line in enumerate(lines, 1):
        cells = [cell.strip(' "') for cell in re.split(r"[,;\t]", line.strip(" \t,;"))]
        if cells[0].startswith("["):
            rows = sections.setdefault(cells[0].lower(), [])
        elif cells[0] and not cells[0].startswith("#"):
            rows.append(TextRow(number, cells))
    details = [cells[-1][:3].lower() for _, cells in sections.get("[am details]", [])]
    start = next((MONTHS.index(one) + 1 for one in details if one in MONTHS), 10)
    ends = [int(cell) for _, cells in sections.get("[am rejected]", []) for cell in cells if cell.isdecimal()]
    table = [TextRow(1, ["water_year", "date", "flow [m3/s]", "stage [m]", "qualifier"])]
    for number, (date, *values) in sections.get("[am values]", []):
        found = re.match(r"(?P<y>\d{4})-(?P<m>\d\d)", date) or re.match(
            rf"(?i)\d\d?[ -](?P<m>{'|'.join(MONTHS)})\w*[ -](?P<y>\d{{4}})", date
        )
        if not found or not 1 <= len(values) <= 2:
            cure = "Write it like '02 Jan 1985, 141.679, 2.344', or download the file again"
            raise InputError(
                "This row of an NRFA file is not a date, a flow and a stage",
                cure=cure,
                place=f"line {number}",
            )
        month = int(found["m"]) if found["m"].isdecimal() else MONTHS.index(found["m"].lower()) + 1
        year = int(found["y"]) - (month < start)
        is_rejected = any(first <= year <= last for first, last in zip(ends[::2], ends[1::2], strict=False))
        flow, stage, *_ = ["" if re.fullmatch(r"-9[9.]*0*", cell) else cell for cell in (*values, "")]
        table.append(TextRow(number, [str(year), date, flow, stage, "rejected" if is_rejected else ""]))
    return table


def _nrfa_series(lines: list[str]) -> list[TextRow]:
    """Reads the UK's daily or monthly values. Lines such as `dataType,units,m3/s` stand in place of a header."""
    stated, rows = {}, []
    for number, line in enumerate(lines, 1):
        cells = [
            cell.strip(' "') for cell in re.split("[;\t]" if re.match(r"[^,]*[;\t]", line) else ",", line)
        ]
        if cells[0].lower() == "datatype" and len(cells) > 2:
            stated[cells[1].lower()] = cells[2]
        elif cells[0][:1].isdecimal():
            rows.append(TextRow(number, [*cells, ""][:2]))
    name, unit = stated.get("parameter", "").lower() or "value", stated.get("units")
    return [TextRow(1, ["date", f"{name} [{unit}]" if unit else name]), *rows]


def _watstore(lines: list[str]) -> list[TextRow]:
    """Reads the cards that PeakFQ reads. The columns get the names that they have in the USGS's RDB files."""
    table = [TextRow(1, ["site_no", "peak_dt", "peak_va [cfs]", "peak_cd", "gage_ht [ft]"])]
    for number, line in enumerate(lines, 1):
        if found := _WATSTORE_PEAK.fullmatch(line.ljust(51)):
            site, year, month, day, *rest = (cell.strip() for cell in found.groups())
            table.append(TextRow(number, [site, f"{year}-{month:0>2}-{day:0>2}", *rest]))
        elif line.startswith("3"):
            cure = "Give the USGS's tab-separated file of peaks"
            raise InputError(
                "This is not a peak in the columns of a WATSTORE file", cure=cure, place=f"line {number}"
            )
    return table


def _grdc(lines: list[str]) -> list[TextRow]:
    """Reads a file of the Global Runoff Data Centre, which gives flows in m3/s, and -999 for no value."""
    table = []
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in line.split(";")]
        if cells[0] == "YYYY-MM-DD":
            table.append(
                TextRow(
                    number, [*cells[:2], *(f"{one} [m3/s]" if one != "Flag" else one for one in cells[2:])]
                )
            )
        elif table and line.strip() and not line.startswith("#"):
            table.append(TextRow(number, [re.sub(r"^-999(\.0*)?$", "", cell) for cell in cells]))
    return table
