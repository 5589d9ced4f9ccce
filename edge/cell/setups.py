"""Reads what a cell says of set-ups, and checks that its three places agree."""

from adapters import InputError
from adapters.tables import MistakesError
from adapters.tables.mistakes import quoted
from edge.cell.changeover_table import ChangeoverReader
from edge.cell.devices import DeviceReader
from edge.cell.equipment import ANY, Changeover
from edge.cell.names import Spellings
from edge.cell.process import ProcessRow
from edge.cell.product_tables import ProductReader, read_source
from edge.cell.sources import TableSource
from edge.cell.validation import Validator

MAX_SETUPS = 500


def declare_setups(validator: Validator, devices: DeviceReader, spellings: Spellings) -> None:
    """Let the tables spell a set-up as the agent that has it at first does."""
    for name, agent in devices.agents.items():
        try:
            if agent.setup is not None:
                spelt = spellings.setup(agent.setup)
                devices.agents[name] = agent.model_copy(update={"setup": spelt})
        except InputError as error:
            validator.report(("agents", name, "setup"), str(error))


def read_changeovers(
    validator: Validator,
    written: object,
    devices: DeviceReader,
    products: ProductReader,
    spellings: Spellings,
) -> tuple[Changeover, ...]:
    """Read the table, and see that each agent with changeovers knows what every row needs."""
    source = read_source(validator, TableSource, written, ("changeovers",))
    if source is None:
        return ()
    try:
        folder = validator.document.path.parent
        table = ChangeoverReader(source, folder, devices.agent_names, spellings, validator.mistakes)
    except MistakesError as error:
        validator.mistakes.add(*error.mistakes)
        return ()
    rows = [row for reader in products.tables.values() for row in reader.rows]
    needs = {agent: _setups_of(agent, rows) for agent in devices.agent_names}
    fitted = {name: [agent.setup] for name, agent in devices.agents.items() if agent.setup}
    known = dict.fromkeys(name for names in (*needs.values(), *fitted.values()) for name in names)
    if len(known) > MAX_SETUPS:
        validator.report(("changeovers",), f"There are more than {MAX_SETUPS} set-ups, the limit.")
        return ()
    ruled = {rule.agent for rule in table.rules}
    if ANY in ruled:
        # Whoever never needs anything fitted is not meant, unless nobody does.
        ruled |= {agent for agent in needs if needs[agent] or not any(needs.values())}
    if not _report_missing_setups(validator, products, ruled) and rows:
        table.warn_of_unknown_setups(known)
    for robot, check in devices.job_checks.items():
        table.check_jobs(robot, dict.fromkeys([*needs[robot], *fitted.get(robot, ())]), check)
    return tuple(table.rules)


def _setups_of(agent: str, rows: list[ProcessRow]) -> list[str]:
    able = (row for row in rows if any(agent in option.agents for option in row.options))
    return list(dict.fromkeys(row.setup for row in able if row.setup))


def _report_missing_setups(validator: Validator, products: ProductReader, ruled: set[str]) -> bool:
    count = len(validator.mistakes)
    for table in products.tables.values():
        for row in table.rows:
            agents = [agent for option in row.options for agent in option.agents if agent in ruled]
            if agents and row.setup is None and table.knows_all_columns:
                message = (
                    f"{agents[0]} has changeovers and can do {quoted(row.name)}, so the row needs "
                    "a 'setup': name what must be fitted."
                )
                validator.mistakes.add(table.mistake(row.name, "setup", message))
    return len(validator.mistakes) > count
