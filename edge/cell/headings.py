"""What the headings of other people's process tables usually mean."""

import re
import unicodedata
from dataclasses import replace

from adapters.tables import Row, Table
from adapters.tables.numbers import SECONDS_PER_UNIT
from adapters.tables.records import BLANKS

UNITS_S = SECONDS_PER_UNIT | {
    **dict.fromkeys(("sekunden", "secondes", "segundos", "secondi", "detik", "sn"), 1.0),
    **dict.fromkeys(("minuten", "minutos", "minuti", "menit", "dk", "mn", "分钟"), 60.0),
    **dict.fromkeys(("stunden", "heures", "horas", "小时"), 3600.0),
    # Standard minutes of the garment trade, hundredths of a minute, and MTM's unit.
    "sam": 60.0,
    "smv": 60.0,
    "cmin": 0.6,
    "tmu": 0.036,
}
DAYS = {"day", "days", "week", "weeks", "month", "months", "tage", "jours", "dias"}

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|#|[^\W\dA-Za-z_]+")
_SHORT_UNIT = re.compile(r"(?:[(\[/] ?|\bin )(hr|h|m)\b")
_SCALED_UNIT = re.compile(r"[(\[][^)\]]*\d ?[*x]? ?(min|s|h)", re.IGNORECASE)
UNSURE_UNITS = ("h", "hr", "m")
_LINKS = {
    "before": re.compile(
        r"\b(suc+es+[eo]u?r\w*|succs?|followers?|followed by|precedes|dependents|nachfolger"
        r"|next (task|step|op)\w*|^next|^before)\b|紧后|後続"
    ),
    "after": re.compile(
        r"\b(pre[dc]e[cds]+[eio]\w*|pre?ds?|prec|pre ?req\w*|depend(s|ency|encies|encias?)|deps"
        r"|^after|must follow|follows|^requires|(previous|prior) (task|step|op)\w*|^previous"
        r"|^prev|vorg(a|ae)nger|antece[ds]\w*|oncul\w*|poprzedn\w*|pendahulu|предшеств\w*)\b"
        r"|紧前|前置|先行"
    ),
}
_NOT_A_LIST = re.compile(r"\b((number|no|num|n|#) (of )?(pre|suc|dep|fol)|count|type|lag|weight)")
_ID = re.compile(
    r"((sub ?)?task|op(eration)?|activity|step|element|work element|job|sl|sr|s|serial|unique)? ?"
    r"(id|uid|no|nr|n|num|number|numero|#|code|label|index|seq|sequence|pos|序号|编号|番号)"
)


def words_of(heading: str) -> list[str]:
    """Split a heading such as ``taskTime_2 (s)`` into words, without case or accents."""
    letters = unicodedata.normalize("NFKD", heading[:200].replace("°", "").replace("º", ""))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [word.casefold() for word in _WORD.findall(re.sub(r"(?<=\w\w)(?<=ID)s\b", "", plain))]


def usual_role(heading: str) -> str | None:
    """Tell whether a heading stands for `after`, `before` or `id`."""
    text = " ".join(words_of(heading))
    if _ID.fullmatch(text):
        return "id"
    roles = (role for role, pattern in _LINKS.items() if pattern.search(text))
    return None if _NOT_A_LIST.search(text) else next(roles, None)


def unit_in(heading: str) -> str | None:
    """Find the unit of time in a heading.

    A bare ``H``, ``HR`` or ``M`` may stand for an agent, and a first ``Min`` for the least.
    """
    if _SCALED_UNIT.search(heading[:200]):
        return None
    words = words_of(heading)
    for index, word in reversed(list(enumerate(words))):
        is_least = word == "min" and index == 0 and words[1:]
        if word in UNITS_S and word not in UNSURE_UNITS and not is_least:
            return None if re.search(r"[hm]+:[ms]+", heading.lower()) else word
    short = _SHORT_UNIT.search(heading)
    return short[1] if short else None


def with_stacked_header(table: Table) -> Table:
    """Join a header of two rows: `Time (s)` over `Human` and `Robot`, or headings over units."""
    if table.header is None or not table.rows:
        return table
    first, rest = table.rows[0], table.rows[1:]
    if all(re.fullmatch(r"(:?-{3,}:?)?", cell) for cell in first.cells):  # Markdown's rule.
        return replace(table, rows=rest)
    if table.titles and _is_lower_row(table.titles[-1], table.header, first):
        joined = _joined(table.titles[-1], table.header)
        return replace(table, header=joined, titles=table.titles[:-1])
    if rest and _is_lower_row(table.header, first, rest[0]):
        return replace(table, header=_joined(table.header, first), rows=rest)
    return table


def _is_lower_row(upper: Row, lower: Row, first: Row) -> bool:
    filled = [index for index, cell in enumerate(lower.cells) if cell not in BLANKS]
    if any(re.match(r"[-+.,]?\d|#", lower.cell(index)) for index in filled):
        return False
    if all(lower.cell(i).strip("()[]. ").casefold() in UNITS_S for i in filled):
        return bool(filled) and all(upper.cell(index) for index in filled)
    start = next(index for index, cell in enumerate(upper.cells) if cell)
    is_spanned = any(upper.cell(i - 1) and not upper.cell(i) and i - 1 in filled for i in filled)
    return is_spanned and start < filled[0] and bool(first.cell(start))


def _joined(upper: Row, lower: Row) -> Row:
    headings, above = [], ""
    for index in range(max(len(upper.cells), len(lower.cells))):
        below = "" if lower.cell(index) in BLANKS else lower.cell(index)
        above = upper.cell(index) or (above if below else "")
        if (unit := below.strip("()[]. ")) in UNITS_S:
            headings.append(above if unit_in(above) == unit else f"{above} ({unit})")
        else:
            headings.append(f"{below} {above}".strip())
    return Row(lower.number, tuple(headings))
