"""Finds the agents in a table. A column of numbers becomes one only on evidence."""

from adapters import InputError
from adapters.tables import MistakesError, Table
from adapters.tables.mistakes import quoted
from adapters.tables.table import heading_key
from edge.cell.columns import ROLES
from edge.cell.devices import MAX_DEVICES, name_fault
from edge.cell.times import means_cannot
from edge.commissioning.starter.answers import Answers, UnsureError
from edge.commissioning.starter.evidence import Column, names_a_robot

_IS_IT_A_TIME = "It holds numbers, but nothing shows that they are a worker's or a robot's times."


class Staffing:
    """The workers and robots, and the column of each agent or a+b.

    Parameters
    ----------
    free
        The columns that have no role yet.
    told
        Columns of times with the role that the user gave them.
    """

    def __init__(
        self, table: Table, free: list[Column], told: list[tuple[str, Column]], answers: Answers
    ) -> None:
        self.humans, self.robots = list(answers.humans), list(answers.robots)
        self.columns: dict[str, Column] = {}
        self._is_cast = bool(self.humans or self.robots)
        self._free = list(free)
        if len(told) + sum(column.is_numeric for column in free) > 4 * MAX_DEVICES:
            message = "There are too many columns of numbers. Each subtask needs a row of its own."
            raise MistakesError(table.mistake(table.header, None, message))
        for role, column in told:
            if role != "joint" and "+" not in role:
                self._take_told(role, column)
        self._take_named()
        self._free = [c for c in self._free if c.is_numeric or (c.kinds and not c.values)]
        other_times = [c for c in self._free if c.is_something_else and c.has_time_word]
        self._free = [column for column in self._free if not column.is_something_else]
        joint = [c for c in self._free if len(c.kinds) == 2 or "+" in c.heading]
        self._free = [column for column in self._free if column not in joint]
        if not self._is_cast:
            self._take_partners(joint)
            self._take_evident()
            self._take_rest(has_told_time=any(role == "time" for role, _ in told))
            self._ask_about_missing(other_times)
        for role, column in told:
            if role == "joint" or "+" in role:
                self._take_joint(column, role)
        for column in joint:
            self._take_joint(column, None)
        if not self.columns:
            message = (
                "No column holds times. Add one for each worker and robot, headed by its name, "
                "or point one out with --column time=HEADING."
            )
            raise MistakesError(table.mistake(table.header, None, message))

    def _known(self, name: str) -> str | None:
        agents = (*self.humans, *self.robots)
        return next((agent for agent in agents if heading_key(agent) == heading_key(name)), None)

    def _has(self, kinds: set[str]) -> bool:
        return any(self.robots if kind == "robot" else self.humans for kind in kinds)

    def _take(self, column: Column, kind: str, name: str) -> None:
        agents = self.robots if kind == "robot" else self.humans
        if not name or name_fault(name, is_agent=True) or name in ROLES or self._known(name):
            plain = "robot" if kind == "robot" else "worker"
            names = (f"{plain}{number}" if number > 1 else plain for number in range(1, 999))
            name = next(name for name in names if not self._known(name))
        agents.append(name)
        self.columns[name] = column
        self._free = [other for other in self._free if other is not column]

    def _take_told(self, role: str, column: Column) -> None:
        agent = self._known(role if role in (*self.humans, *self.robots) else column.agent_name)
        if agent and agent not in self.columns:
            self.columns[agent] = column
        elif role == "time" and len(self.humans) == 1 and self.humans[0] not in self.columns:
            self.columns[self.humans[0]] = column
        else:
            self._take(column, role, "" if role == "time" else column.agent_name)

    def _take_named(self) -> None:
        """Find the column of each agent that --human or --robot names."""
        for agents in (self.humans, self.robots):
            for place, agent in enumerate(agents):
                key = heading_key(agent)
                found = [c for c in self._free if heading_key(c.heading) == key]
                found += [c for c in self._free if heading_key(c.agent_name) == key]
                if not found or agent in self.columns:
                    continue
                if name_fault(agent, is_agent=True) or found[0].unit:
                    plain = "robot" if agents is self.robots else "worker"
                    is_usable = not name_fault(found[0].agent_name, is_agent=True)
                    agents[place] = found[0].agent_name if is_usable else f"{plain}{place + 1}"
                self.columns[agents[place]] = found[0]
                self._free.remove(found[0])
        if len(self.humans) == 1 and not self.robots and not self.columns:
            plain_times = [c for c in self._free if c.is_numeric and _is_plain_time(c)]
            if len(plain_times) == 1:
                self.columns[self.humans[0]] = plain_times[0]

    def _take_partners(self, joint: list[Column]) -> None:
        """Take whoever is named in an a+b."""
        names = {heading_key(part) for column in joint for part in column.agent_name.split("+")}
        for column in [c for c in self._free if heading_key(c.agent_name) in names]:
            kind = "robot" if column.kinds == {"robot"} else "human"
            self._take(column, kind, column.agent_name)

    def _take_evident(self) -> None:
        """Take the columns whose heading names a kind of agent."""
        has_plain_time = any(map(_is_plain_time, self._free))
        headed = [column for column in self._free if column.kinds]
        for column in headed:
            (kind,) = column.kinds
            beside_time = has_plain_time and not column.says_time
            has_rival = any(other.kinds == column.kinds for other in headed if other is not column)
            if beside_time and kind == "human" and column.is_numbering:
                self._free.remove(column)  # Who does it today, or how many do.
            elif (column.is_flag and not column.says_time) or (beside_time and column.has_counts):
                doubt = "Its numbers could be times, or say who does each row."
                raise UnsureError(doubt, column.heading, "ignore")
            elif self._known(column.agent_name) or column.is_one_of_several:
                is_first = not self._has(column.kinds)
                doubt = "It could be one of several times for the same agent."
                raise UnsureError(doubt, column.heading, kind if is_first else "ignore")
            elif (
                column.strange_words
                and (has_rival or not column.says_time)
                and not self._fills_gaps(column)
            ):
                raise UnsureError(_IS_IT_A_TIME, column.heading, kind)
            else:
                self._take(column, kind, column.agent_name)

    def _take_rest(self, *, has_told_time: bool) -> None:
        """Decide on columns of numbers whose heading names no kind of agent."""
        timed = [column for column in self._free if column.says_time]
        plain = [column for column in timed if _is_plain_time(column)]
        if not self.humans and len(timed) == 1 and (plain or not self.robots):
            self._take(timed[0], "human", "")
            has_told_time = not self.robots
        elif not self.humans and timed and (plain or not self.robots):
            others = ", ".join(quoted(c.heading) for c in timed if c is not (plain or timed)[0])
            doubt = f"It could be the time that counts, but so could {others}."
            raise UnsureError(doubt, (plain or timed)[0].heading, "time")
        # In a table of one time, further numbers are notes.
        for column in [] if has_told_time and not self.robots else list(self._free):
            if self._fills_gaps(column):
                self._take(column, "human", column.agent_name)
                continue
            is_name = len(column.strange_words) == 1 and not column.is_one_of_several
            guess = "time" if not self.columns and len(self._free) == 1 else "human"
            is_needed = is_name or not self.columns
            raise UnsureError(_IS_IT_A_TIME, column.heading, guess if is_needed else "ignore")

    def _ask_about_missing(self, other_times: list[Column]) -> None:
        """Notice the likes of `Total time`, if no other column can be that agent's."""
        for column in other_times:
            if not self.columns or (column.kinds and not self._has(column.kinds)):
                doubt = "It could be the time that the work takes."
                raise UnsureError(doubt, column.heading, min(column.kinds, default="time"))

    def _fills_gaps(self, column: Column) -> bool:
        """Tell whether a column has times for rows that no agent so far can do, and all of them."""
        others = [*self.columns.values(), *(c for c in self._free if c.kinds and c is not column)]
        lists = zip(column.cells, *(other.cells for other in others), strict=True)
        gaps = [own for own, *rest in lists if all(map(means_cannot, rest)) and any((own, *rest))]
        return bool(others and gaps) and not any(map(means_cannot, gaps))

    def _take_joint(self, column: Column, told: str | None) -> None:
        text = told if told and told != "joint" else column.agent_name
        parts = [part.strip() for part in text.split("+")]
        is_pair = len(self.humans) == len(self.robots) == 1
        if parts[1:] and (all(map(self._known, parts)) or not (is_pair and len(column.kinds) == 2)):
            if told is None and self._is_cast and not all(map(self._known, parts)):
                return
            if told is None and not any(map(self._known, parts)) and len(column.kinds) < 2:
                raise UnsureError(_IS_IT_A_TIME, column.heading, "ignore")
            for part in parts:
                if not self._known(part):
                    (self.robots if names_a_robot(part) else self.humans).append(part)
            team = "+".join(self._known(part) or part for part in parts)
        else:
            team = "+".join([*self.humans[:1], *self.robots[:1]])
            if not is_pair and told:
                cure = f"--column 'a+b={column.heading}'"
                raise InputError(f"Name those who do {quoted(column.heading)} together: {cure}")
            if not told and (not is_pair or column.strange_words or team in self.columns):
                doubt = "It could be the time of joint work. If so, name the agents, as a+b."
                is_free = "+" in team and team not in self.columns
                raise UnsureError(doubt, column.heading, team if is_free else "ignore")
        self.columns[team] = column


def _is_plain_time(column: Column) -> bool:
    return column.says_time and not (column.kinds or column.strange_words)
