"""What a cell file may say only from version 2 on. In version 1, such a name is free."""

FILE_VERSION = 2

NEW_CELL_KEYS = (
    *("products", "orders", "changeovers", "fixtures"),
    *("time_zone", "shifts", "undo_delay_s", "records"),
)
NEW_DEVICE_KEYS = ("setup", "hold_zones_after_failure", "regions_m", "done_region")
NEW_SOURCE_KEYS = ("columns", "time_unit", "cannot")

_FIRST_COLUMNS = ("subtask", "task", "after", "uses", "instruction", "job")
NEW_COLUMNS = (
    *("holds", "same_agent_as", "carries_from", "wait", "within"),
    *("setup", "picks", "picture"),
)


def named_columns(version: int) -> tuple[str, ...]:
    """Give the headings of a process table that are no agent's."""
    return _FIRST_COLUMNS if version == 1 else _FIRST_COLUMNS + NEW_COLUMNS


def needs_version_2(key: str) -> str:
    """Say why a key or a column does not count."""
    return f"'{key}' needs version = 2 at the top of the cell file."
