"""Decoding a text table, which need not say what its encoding is."""

import re
import unicodedata

from rrmodels.errors import InputError
from rrmodels.files.text import unicode_encoding
from rrmodels.sheets.faults import Fault, Remedy, TableError

_WESTERN_LETTERS = "àáâãäåæçèéêëíîïñòóôõöøùúûüœ"
_WESTERN_LETTERS += _WESTERN_LETTERS.upper() + "ß"
_WESTERN_SIGNS = "\xa0€£¥°±²³µ·×ºª®©™½¼¾§…\u2013\u2014\u2018\u2019“”„«»•"  # noqa: RUF001
# The Hangul syllables that make up nearly all real words, as initial, vowel and final letters.
_USUAL_SYLLABLE = re.compile(
    "[^\u1101\u1104\u1108\u110a\u110d]"  # no tense initial
    "(?:[\u1161\u1162\u1165\u1166\u1169\u116e\u1173\u1175]"  # a plain vowel
    "[\u11a8\u11ab\u11af\u11b7\u11b8\u11ba\u11bc]?"  # and at most one plain consonant
    "|.[\u11a8\u11ab\u11bc]?)"  # or any vowel, and k, n or ng
    "|[\u110b\u1112].[\u11af\u11b7\u11b8]"  # as in yeol, hwal and hyeop
)
_SAMPLE = 100_000


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """A file's text, and a note if its code page had to be inferred."""
    chosen = encoding or unicode_encoding(content)
    try:
        return content.decode(chosen).removeprefix("\ufeff"), []
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}; try cp1252, cp949 or utf-16") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    line = len(content[: start + 1].splitlines())
    if encoding is not None or chosen != "utf-8":
        raise InputError(
            f"line {line}: the text is not {chosen}; name its encoding with --encoding"
        )
    for page, name, fits in (("cp949", "Korean", _is_korean), ("cp1252", "Western", _is_western)):
        try:
            text = content.decode(page)
        except UnicodeError:
            continue
        if fits(text):
            return text, [f"read as {page} ({name}); if names look wrong, pass --encoding"]
    page, word = _guess(content)
    cause = (
        f"line {line}: the text is not UTF-8, and its code page is not certain; save it as UTF-8, "
        "or name the code page"
    ) + (f": --encoding {page} would read {word!r}" if word else " with --encoding")
    raise TableError(Fault(cause, remedy=Remedy("encoding", page, "is the text's code page")))


def _is_korean(text: str) -> bool:
    """Chinese and Cyrillic text often decodes as Hangul too, but into unusual syllables."""
    foreign = set(re.findall(r"[^\x00-\x7f]", text))
    syllables = [unicodedata.normalize("NFD", char) for char in foreign if "가" <= char <= "힣"]
    if len(syllables) < 2 or not all(_is_everyday_korean(char) for char in foreign):
        return False
    usual = sum(bool(_USUAL_SYLLABLE.fullmatch(letters)) for letters in syllables)
    return usual >= 0.8 * len(syllables)


def _is_everyday_korean(char: str) -> bool:
    """Whether it is a sign or a syllable of KS X 1001, and not a Hanja or an extension."""
    lead, trail = char.encode("cp949")
    return trail > 0xA0 and (0xA1 <= lead <= 0xA9 or 0xB0 <= lead <= 0xC8)


def _is_western(text: str) -> bool:
    """Western text has a few accents among plain letters, and signs only outside of words."""
    foreign = set(re.findall(r"[^\x00-\x7f]", text))
    odd = r"[^\x00-\x7f\xa0]{3}|[²³£¥½¼¾ºª±§®©][^\W\d]|\b[À-ÿ]{2}\b"
    return foreign <= {*_WESTERN_LETTERS, *_WESTERN_SIGNS} and not re.search(odd, text)


def _guess(content: bytes) -> tuple[str, str]:
    """The likeliest code page, and a sample by which the user can judge it."""
    from charset_normalizer import from_bytes

    pages = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "cp949", "cp950", "gbk"]
    lines = [line for line in content[:_SAMPLE].splitlines() if not line.isascii()]
    best = from_bytes(b"\n".join(lines), cp_isolation=pages).best()
    word = re.search(r"\w{0,8}[^\x00-\x7f][\w ]{0,12}", str(best or ""))
    return (best.encoding, word[0]) if best and word else ("latin-1", "")
