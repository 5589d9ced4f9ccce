"""What a column's heading says: its words, its unit, and whether it is a clock or a label."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from adapters.motion.units import ANGLE_UNITS, find_unit, unit_name
from adapters.tables import fold

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nsecs", "nanos", "nanosec", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
UNSCALED = re.compile(r"px|pixels?|raw|lsb|counts?|adc|norm(ali[sz]ed)?")
"""Units whose size only the user knows."""
FOREIGN = re.compile(r"[μunm]t|m?gauss|n|n?\.?mm?/s2?|n\.?/?mm?|(rad|deg)/s2|m?v|mps|degc|°c")
"""Units of something that is not followed: fields, forces, velocities."""

_BRACKETED = re.compile(r"(.*?)[ _]*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_TIME = re.compile(
    r"^(t|ts)$|time(stamp)?s?\b|\btime|\b(stamps?|epoch|unix|utc|elapsed|date|ticks?|clock)\b"
    r"|zeit|temps\b|tiempo|tempo\b|tijd|czas|время|时间|時間|時刻|시간"
)
_FRAME = re.compile(
    r"(frame|sample|row|packet|seq|sequence)s? ?(no|nr|num|number|index|idx|id|count|counter)?"
)
_THING = re.compile(
    r"hand(edness)?|side|landmark|lm|key ?point|point|joint|marker|bone|segment|(rigid )?body"
    r"|object|device|sensor|imu|node|tracker|controller|person|subject|finger|mac|address|设备名称"
)
_IDENTIFIER = re.compile(r" ?(id|name|index|idx|no|nr|num|number|label|type|side|address)$")


def words_of(text: str) -> str:
    """Split ``rightHand_pos2`` into ``right hand pos 2``."""
    return " ".join(_WORD.findall(text)).casefold()


def is_unit(text: str) -> bool:
    """Whether a text names a unit."""
    name = unit_name(fold(text))
    is_listed = name in SECONDS or name in ANGLE_UNITS
    return is_listed or bool(find_unit(name) or UNSCALED.fullmatch(name) or FOREIGN.fullmatch(name))


@dataclass(frozen=True)
class Heading:
    """A column's name, and its unit if it gives one."""

    name: str
    unit: str = ""

    @classmethod
    def parse(cls, text: str, unit_below: str = "") -> "Heading":
        text = unicodedata.normalize("NFKC", text[:200]).lstrip("#%/ ").rstrip("_: ")
        if (bracketed := _BRACKETED.fullmatch(text)) and is_unit(bracketed[2]):
            return cls(bracketed[1], fold(bracketed[2]))
        for gap in list(re.finditer(r"[ _/]+", text))[-3:]:
            unit = text[gap.end() :]
            # The end of "marker_2_m" is no multiple of a metre, nor is the least value a minute.
            if is_unit(unit) and not unit[0].isdigit() and fold(unit) not in ("min", "n", "v"):
                return cls(text[: gap.start()].removesuffix(" in"), fold(unit))
        return cls(text, fold(unit_below).strip("()[]"))

    @cached_property
    def words(self) -> str:
        return words_of(self.name)

    @property
    def is_time(self) -> bool:
        return bool(_TIME.search(self.words)) or self.words in SECONDS or self.unit in SECONDS

    @property
    def is_frame(self) -> bool:
        return _FRAME.fullmatch(self.words) is not None

    @property
    def is_identity(self) -> bool:
        """Whether the column says which hand, landmark or device a row is about."""
        return any(map(_THING.fullmatch, (self.words, _IDENTIFIER.sub("", self.words))))

    @property
    def seconds_per_unit(self) -> float | None:
        named = (SECONDS[word] for word in (self.unit, *self.words.split()) if word in SECONDS)
        return next(named, None)
