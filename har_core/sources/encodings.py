"""Telling the encoding of a file's text, or of its name."""

import codecs
import re

from har_core.sources.words import WORDS

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_COMMON_JAPANESE = rb"[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]"
"""Kana and the everyday kanji in Shift-JIS. Their first bytes are punctuation in other code pages."""

# Text that starts as plain ASCII can still turn out to be from Windows further down.
codecs.register_error(
    "har-western",
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[union-attr]
)


def encoding_of(start: bytes, code_page: str | None = None) -> str:
    """Of text that starts so. `code_page` counts unless it is Unicode."""
    return _unicode_form(start) or code_page or _guess_code_page(start)


def on_errors(encoding: str) -> str:
    return "har-western" if encoding.startswith("utf-8") else "replace"


def readable(name: str) -> str:
    """A file's name as text, although the system could not decode it."""
    if name.isascii() or not re.search("[\ud800-\udfff]", name):
        return name
    raw = re.sub("[\ud800-\udc7f\udd00-\udfff]", "?", name).encode(errors="surrogateescape")
    return raw.decode(encoding_of(raw), "replace")


def _unicode_form(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:512:2].count(0), start[1:512:2].count(0)
    if abs(even - odd) > len(start[:512]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if start.isascii():
        return "utf-8"
    letters = re.sub(
        r"[\x00-\x7f]+", "", codecs.getincrementaldecoder("utf-8")("replace").decode(start + b"\n"[len(start) > 255 :])
    )
    return "utf-8" if letters.count("\ufffd") <= len(letters) / 10 else None  # a stray byte makes no code page


def _guess_code_page(start: bytes) -> str:
    """Statistics are poor on a few words among digits, so surer signs come first."""
    if b"\0" in start:
        return "cp1252"
    found = list(dict.fromkeys(re.findall(rb"(?:[\x80-\xff]+[\x40-\x7e]?)+", start)))[:200]
    for code_page in _CODE_PAGES:
        if any(word.decode(code_page, "replace").lower() in WORDS.any for word in found if len(word) > 2):
            return code_page
    alone = re.findall(
        rb"(?<![A-Za-z\x80-\xff])(?:%b){2,}|(?<![^,;\t\n\"])%b(?![^,;\t\r\n\"])" % ((_COMMON_JAPANESE,) * 2), start
    )
    high = len(re.findall(rb"[\x80-\xff]", start))
    if len(re.findall(rb"[\x80-\xff]", b"".join(alone))) > high / 2:
        return "cp932"
    # Only other scripts have whole words above ASCII.
    if not (words := re.findall(rb"[\x80-\xff]{4,}", start)):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words[:200]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
