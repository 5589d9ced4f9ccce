"""What a column's heading and its values say about it."""

import re
from functools import cached_property

from adapters.tables import Table, fold
from adapters.tables.dates import is_date
from edge.cell.columns import named_column
from edge.cell.headings import DAYS, UNITS_S, UNSURE_UNITS, unit_in, usual_role, words_of
from edge.cell.references import Keys
from edge.cell.times import means_cannot


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_NAME = _set(
    "subtask subtasks task tasks operation operations op activity activities step name element "
    "title process job vorgang arbeitsgang arbeitsschritt aufgabe tatigkeit tache etape nom tarea "
    "operacion actividad nombre tarefa operacao atividade operazione attivita gorev islem operasi "
    "工序 作业 任务 名称 作業 工程 операция"
)
_DESCRIPTION = _set(
    "description desc details instructions beschreibung bezeichnung descripcion descricao "
    "descrizione designation libelle deskripsi 描述 说明 内容"
)
_TIME = _set(
    "time times duration durations dur t ct zeit dauer temps duree tiempo duracion tempo duracao "
    "durata sure suresi waktu czas tijd время 时间 工时 時間"
)
_PLAIN = _NAME | _set(
    "processing standard std average avg mean median estimated expected normal basic work assembly "
    "execution required cycle original observed of in for by per the de du only alone pc piece unit"
)
_HUMAN = _set(
    "human worker operator manual person man fitter assembler technician employee werker mensch "
    "mitarbeiter bediener manuell operateur humain operario operador humano uomo operatore "
    "工人 人工 作業者 человек"
)
_ROBOT = re.compile(
    r"\w*robo.*|cobot.*|робот.*|.*(机器人|ロボット|로봇).*|x?arm|ur|kuka|abb|fanuc|panda"
)
_ROBOT_TOO = _set("gantry franka yumi iiwa yaskawa doosan scara")
_JOINT = re.compile(r"([ck]oll?ab|[ck]ooperat).*|joint|together|both|hrc|hr|mrk|协作")
# What is counted or measured in a process table besides the time that work takes.
_OTHER = _set(
    "no nr n num number id pos index row line rev revision qty quantity count cost costs price "
    "weight mass torque force priority level total sum cumulative note notes comment comments "
    "remark remarks unnamed station stations workstation ws zone side area stage phase group takt "
    "start finish end early earliest late latest es ef ls lf due deadline slack float idle waiting "
    "setup changeover dev deviation sd stdev stddev sigma var variance rank rpw score rating risk "
    "ergonomic ergonomics ergo rula reba fatigue energy difficulty complexity skill complete "
    "allowance frequency freq demand capacity target efficiency rate workers operators manpower "
    "people persons robots units parts distance type wbs outline poste estacion stasiun istasyon"
)
# One of several times for the same work.
_VARIANT = _set(
    "min minimum max maximum optimistic pessimistic likely best worst trial obs observation run "
    "model variant product actual planned old new before after current proposed walk walking"
)
_TICKS = _set("x no ? tbd")
_NUMBER = re.compile(
    r"[-+~<>]?[.,]?\d[\d.,: '-]*([^\W\d]{1,8}[.?]?([ \d]+[^\W\d]{1,8})?|[eE][-+]?\d+)?$"
)
_VOCABULARY = _NAME | _DESCRIPTION | _TIME | _HUMAN
_COMPOUND = re.compile(r"(.{2,}?)(time|zeit|dauer|时间|工时|時間|name|名称)")


def is_usual_heading(text: str) -> bool:
    """Tell whether a cell could be a heading of a process table."""
    words = _words(text)
    if not 0 < len(words) <= 5 or len(text) > 60:
        return False
    if named_column(text) or usual_role(text):
        return True
    # `Task 7` and `T7` are values, unlike `Robot 2`.
    if any(map(str.isdecimal, words)) and not any(w in _HUMAN or _is_robot(w) for w in words):
        return False
    telling = [word for word in words if word in _VOCABULARY or _is_robot(word)]
    return bool(telling) and all(word in telling or _is_filler(word) for word in words)


def names_a_robot(text: str) -> bool:
    """Tell whether a heading or a name is a robot's."""
    return any(map(_is_robot, _words(text))) or bool(re.fullmatch(r"r\d*", fold(text)))


def _words(text: str) -> list[str]:
    parts = (_COMPOUND.fullmatch(word) or word for word in words_of(text))
    return [w for part in parts for w in ([part] if isinstance(part, str) else part.groups())]


def _is_robot(word: str) -> bool:
    return word != "robots" and bool(_ROBOT.fullmatch(word) or word in _ROBOT_TOO)


def _is_filler(word: str) -> bool:
    return word in _PLAIN or word in UNITS_S or word in DAYS or word.isdecimal()


class Column:
    """One column of a table that has no cell file yet."""

    def __init__(self, table: Table, index: int) -> None:
        self.index = index
        self.heading = table.headings[index]
        self.words = _words(self.heading)
        self.unit = unit_in(self.heading)
        self.link_role = usual_role(self.heading)
        self.cells = [row.cell(index) for row in table.rows]
        self.values = [text for text in self.cells if not means_cannot(text)]

    @cached_property
    def keys(self) -> Keys:
        """Its rows' places by their text, should other rows name them so."""
        keys = Keys()
        for place, text in enumerate(self.cells):
            if text:
                keys.add(text, str(place))
        return keys

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most values are numbers, with or without a unit. A tick may stand among them."""
        texts = [text for text in self.values[:200] if fold(text) not in _TICKS]
        return 2 * sum(bool(_NUMBER.match(t)) and not is_date(t) for t in texts) > len(texts)

    @cached_property
    def variety(self) -> float:
        """Different values per row, which is about 1 for names and IDs."""
        return len(set(self.values)) / max(len(self.cells), 1)

    @property
    def is_name(self) -> bool:
        words = set(self.words) - {"sub", "work", "assembly", "de", "of", "the", "la"}
        return bool(words) and words <= _NAME

    @property
    def is_description(self) -> bool:
        return not (_DESCRIPTION.isdisjoint(self.words) or self.is_numeric)

    @property
    def is_key(self) -> bool:
        """Whether the heading says that its values tell rows apart."""
        return self.is_name or self.is_description or self.link_role == "id"

    @property
    def says_time(self) -> bool:
        """Whether the heading or the values call the numbers times."""
        endings = (re.sub(r"^[\d.,]+ ?|[.?]$", "", fold(value)) for value in self.values[:30])
        has_units = any(end in UNITS_S or re.fullmatch(r":[\d:.]+", end) for end in endings)
        return bool(self.unit or has_units or self.has_time_word or DAYS & set(self.words))

    @property
    def has_time_word(self) -> bool:
        return not _TIME.isdisjoint(self.words)

    @property
    def is_something_else(self) -> bool:
        is_share = "%" in self.heading and not self.unit
        is_beat = "cycle" in self.words and len(set(self.values)) == 1 < len(self.values)
        return (
            is_share or is_beat or self.link_role is not None or not _OTHER.isdisjoint(self.words)
        )

    @property
    def is_one_of_several(self) -> bool:
        return any(word in _VARIANT and word != self.unit for word in self.words)

    @property
    def is_flag(self) -> bool:
        return set(self.values) == {"0", "1"}

    @property
    def has_counts(self) -> bool:
        """Whether its values are whole numbers, and some repeat or all are small."""
        is_whole = all(re.fullmatch(r"\d+(\.0)?", value) for value in self.values)
        return is_whole and (self.variety < 0.7 or max(map(len, self.values), default=0) == 1)

    @property
    def is_numbering(self) -> bool:
        """Whether it counts up from 1 with repeats, as stations or people do. Or has no values."""
        seen = {value.removesuffix(".0") for value in self.values}
        is_run = seen == {str(number + 1) for number in range(len(seen))}
        return is_run and (len(seen) < len(self.values) or not seen)

    @cached_property
    def kinds(self) -> set[str]:
        """Which of "human" and "robot" the heading names. Both stand for joint work."""
        letters = [word for word in self.words if word not in _TIME and not word.isdecimal()]
        letters = [word for word in letters if word != self.unit]
        initials = set(letters) if {"h", "r"}.issuperset(letters) else set()
        if any(_JOINT.fullmatch(word) for word in letters) and not re.search(
            "(collab|colab|kollab)[a-z]* robot", " ".join(letters)
        ):
            return {"human", "robot"}
        is_human = "h" in initials or not _HUMAN.isdisjoint(self.words)
        is_robot = "r" in initials or any(map(_is_robot, self.words))
        return {kind for kind, is_it in (("human", is_human), ("robot", is_robot)) if is_it}

    @property
    def strange_words(self) -> list[str]:
        """Those in the heading that say nothing known."""
        known = _TIME | _HUMAN | {"and", "with"}
        return [
            word
            for word in self.words
            if not (word in known or _is_filler(word) or _is_robot(word) or _JOINT.fullmatch(word))
            and (len(word) > 1 or not self.kinds)
        ]

    def unit_in_doubt(self, *, has_robots: bool) -> str | None:
        """Guess the unit, if the heading hints at one that can't be relied on."""
        if self.unit or all(re.search(r"[^\d.,]", value) for value in self.values[:30]):
            return None
        if not DAYS.isdisjoint(self.words):
            return "8 h"
        if not has_robots and (short := set(UNSURE_UNITS).intersection(self.words)):
            return "min" if "m" in short else "h"
        bracketed = words_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", self.heading[:200])))
        is_scaled = not UNITS_S.keys().isdisjoint(set(bracketed) - set(UNSURE_UNITS))
        is_strange = not self.kinds and not set(bracketed).isdisjoint(self.strange_words)
        return "s" if is_scaled or is_strange else None

    @property
    def agent_name(self) -> str:
        """The heading without its words for time, or nothing if that is all of it."""
        tokens = [token for token in re.split(r"[\s_()\[\]/]+", self.heading) if token]
        dropped = (_TIME | _PLAIN | DAYS | {self.unit}) - {"t"} | ({"t"} if tokens[1:] else set())
        kept = [token for token in tokens if not dropped.issuperset(_words(token) or "-")]
        name = " ".join(self.heading.split() if kept == tokens else kept)
        return re.sub(r"(?i)(?<=\w)-?(time|zeit|dauer|时间|工时|時間)$", "", name).strip(" -.:")
