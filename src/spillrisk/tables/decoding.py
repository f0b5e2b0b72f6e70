"""Decoding bytes to text, whichever encoding an editor or a spreadsheet used."""

import codecs
import re
from pathlib import Path

from spillrisk.errors import InputError

SAVE_AS_UTF8 = "Save it as UTF-8 text; in a spreadsheet, as 'CSV UTF-8'"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What a word looks like in each Windows code page. A tie goes to the earlier one.
_WORDS = {
    "cp1256": "[\u0621-\u064a\u067e\u0686\u0698\u06a9\u06af\u200c]+",
    "cp1251": "[\u0410-\u042f]?[\u0430-\u044f\u0451]+|[\u0410-\u042f]+",
    "cp1253": "[\u0386-\u03a9]?[\u03ac-\u03ce]+",
    "euc_kr": "[\uac00-\ud7a3]+",
    "gb2312": "[\u4e00-\u9fff]+",
    "cp932": "[\u3041-\u30ff\u4e00-\u9fff]+",
}


def decode(raw: bytes, path: Path | str) -> str:
    encoding = encoding_of(raw)
    if encoding.startswith(("utf-16", "utf-32")):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            problem = f"It starts as {encoding.upper()} text, but is cut off or damaged"
            raise InputError(problem, cure=SAVE_AS_UTF8, file=path) from None
    if encoding != "utf-8":
        return raw.decode(encoding, errors="replace")
    text = raw.decode("utf-8-sig", errors="surrogateescape")
    return text if text.isascii() else re.sub("[\udc80-\udcff]", _stray_byte, text)


def _stray_byte(match: re.Match[str]) -> str:
    return bytes([ord(match[0]) - 0xDC00]).decode("cp1252", errors="replace")


def encoding_of(raw: bytes) -> str:
    # A code page is inferred from its words. Digits are the same in all, so no number depends on it.
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    if raw.isascii() or raw.startswith(codecs.BOM_UTF8):
        return "utf-8"
    text = raw.decode(errors="replace")
    stray = text.count("\ufffd")
    if 3 * stray <= len(text) - len(text.encode("ascii", errors="ignore")):
        return "utf-8"
    return _code_page(b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", raw)[:1000])[:20_000])


def _code_page(sample: bytes) -> str:
    # Western letters and signs stand alone among ASCII ones; other scripts come in runs.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xff]){2,}", sample)))
    if 3 * in_runs < len(re.findall(rb"[\x80-\xff]", sample)):
        return "cp1252"

    def share_of_words(encoding: str) -> float:
        words = re.findall(r"[^\x00-\x7f]+", sample.decode(encoding, errors="replace"))
        known = [word for word in words if re.fullmatch(_WORDS[encoding], word)]
        return len("".join(known)) / max(len("".join(words)), 1)

    best = max(_WORDS, key=share_of_words)
    return best if share_of_words(best) > 0.5 else "cp1252"
