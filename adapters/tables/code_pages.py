"""Decodes text that is not Unicode, by finding the code page in which it reads as a language.

A table may hold only a few accented words, too few for detectors made for prose. Here each
reading of those words has a cost, roughly the bits needed to spell it in one language.
"""

# ruff: noqa: RUF001

import logging
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from adapters.tables.mistakes import Mistake, quoted, refusal

logger = logging.getLogger(__name__)

# Each language's letters beyond ASCII, the most frequent first.
_WESTERN = (
    "üäöß",
    "éèàêçôîâùûïëœ",
    "óáíéñúü",
    "ãçáéíóõêúâàô",
    "àèòùéì",
    "äöåé",
    "åøæé",
    "óàéèíçúòï",
)
_CENTRAL = ("łżęąóśćńź", "íáéřžýěčšůúňťóď", "áíýúčžéšťľôóňäďĺŕ", "áéóöíőüúű", "ăţşîâ", "čšžćđ")
_CYRILLIC = ("оеаинтрсвлкмдпуяыьзбгйчжхфшюцщэъё", "аонивеірткдслумпязьбгчйхжцюшєфїщґ")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1251": _CYRILLIC,
    "cp1253": ("ατοενιρσπκμηυλςίόάέδγήωχύθφώβξζψϊΐϋ",),
    "cp1254": ("ıüşçğöİâî",),
    "cp1255": ("יוהתלמראבנשקדפעחםכסצגטןזךףץ",),
    "cp1256": ("اليمتورندةبعفحسكقصطجخأهإشزضغئىثءذظآؤ",),
    "cp1257": ("šėąįųžūčę", "āēīšļņūžķčģ", "äõüöšž"),
    "cp874": ("านร่อกเม้งัดีลยตวไบสิทแปห์ชขคพจูใื็ะุำถผโึซธฟณญษศภฐฉฝ",),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
# The two-byte codes of each script's everyday characters, and their cost.
_COMMON_CHARACTER_RANGES = {
    "cp932": ((0x8140, 0x817A, 7.0), (0x829F, 0x8396, 6.5), (0x889F, 0x9872, 10.5)),
    "gbk": ((0xA1A1, 0xA3BF, 9.0), (0xB0A1, 0xD7F9, 9.5)),
    "cp949": ((0xB0A1, 0xC8FE, 9.0),),
    "cp950": ((0xA140, 0xA17E, 8.0), (0xA440, 0xC67E, 10.0)),
}
_PRIOR_COST = {"cp1252": 0.0, "cp850": 6.0, "mac_roman": 6.0}
_USUAL_PRIOR_COST = 3.0
_ASCII_COST = 4.5
_SYMBOL_COST = 8.0
_ODD_COST = 18.0
_SYMBOLS = "\u00a0°±×µ²³½¼Ø€£§–—‘’“”„…«»•·®™¿¡ºª№،"

_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(rb"[\x40-\xff]+")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_MAX_WORDS = 200


def decode_code_page(data: bytes, path: Path, first_bad_byte: int) -> str:
    """Decode with the likeliest code page, and warn, quoting a word for the user to judge by."""
    line = data.count(b"\n", 0, first_bad_byte) + 1
    words = _foreign_words(data)
    sample = b" ".join(words)
    stray_bytes = sum(byte > 127 for byte in _UTF8_LETTER.sub(b"", sample))
    if len(_UTF8_LETTER.findall(sample)) > stray_bytes:
        raise refusal(path, "The file is UTF-8, but this line is not. Type it again.", line)
    for code_page in likely_code_pages(sample):
        with suppress(UnicodeError):
            text = data.decode(code_page)
            word = quoted(words[0].decode(code_page, "replace"))
            message = (
                f"The file is not Unicode. It was read as {code_page}, which gives {word}. "
                "If that is wrong, save it as UTF-8."
            )
            logger.warning("%s", Mistake(path, message, line))
            return text
    raise refusal(path, "The file is in no known encoding. Save it as UTF-8.", line)


def likely_code_pages(sample: bytes) -> list[str]:
    """Rank the code pages that can decode the sample."""
    costs = {}
    for code_page in (*_ALPHABETS, *_COMMON_CHARACTER_RANGES):
        with suppress(UnicodeError):
            text = sample.decode(code_page)
            spellings = _spellings(code_page)
            prior = _PRIOR_COST.get(code_page, _USUAL_PRIOR_COST)
            costs[code_page] = prior + min(_cost(text, spelling) for spelling in spellings)
    return sorted(costs, key=costs.__getitem__)


def _foreign_words(data: bytes) -> list[bytes]:
    words: dict[bytes, None] = {}
    start = 0
    for _ in range(50 * _MAX_WORDS):
        if len(words) == _MAX_WORDS or not (found := _HIGH_BYTE.search(data, start)):
            break
        nearby = _WORD.finditer(data, max(start, found.start() - 20), found.start() + 400)
        word = next(match for match in nearby if match.end() > found.start())
        start = word.end()
        if len(word[0]) < 400 or not words:
            words[word[0]] = None
    return list(words)


def _spellings(code_page: str) -> list[Callable[[str], float | None]]:
    """Give, for each language of a code page, the cost of its letters."""
    if code_page in _COMMON_CHARACTER_RANGES:
        return [partial(_two_byte_cost, code_page)]
    return [_ranked(letters).get for letters in _ALPHABETS[code_page]]


def _ranked(letters: str) -> dict[str, float]:
    commonest = 5.0 if _is_latin(letters[0]) else 2.6
    costs = {letter: commonest + 0.8 * math.log2(rank) for rank, letter in enumerate(letters, 1)}
    return {letter.upper(): cost + 2 for letter, cost in costs.items()} | costs


def _two_byte_cost(code_page: str, character: str) -> float | None:
    code = int.from_bytes(character.encode(code_page, "replace"))
    if code_page in ("gbk", "cp949") and code & 0xFF < 0xA1:
        return None
    return next(
        (cost for low, high, cost in _COMMON_CHARACTER_RANGES[code_page] if low <= code <= high),
        None,
    )


def _cost(text: str, letter_cost: Callable[[str], float | None]) -> float:
    total = 0.0
    for before, character, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if character.isascii():
            total += _ASCII_COST
        elif (cost := letter_cost(character)) is not None:
            total += cost
        elif character in _SYMBOLS:
            in_word = before.isalpha() and after.isalpha() and character not in "’–—\u00a0"
            total += _ODD_COST if in_word else _SYMBOL_COST
        else:
            total += _ODD_COST
        if _is_letter(before) and _is_letter(character):
            total += 6 * (before.islower() and character.isupper())
            total += 7 * (_is_latin(before) != _is_latin(character))
    return total


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LM"


def _is_latin(letter: str) -> bool:
    return letter < "\u0250"
