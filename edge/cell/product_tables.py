"""Reads the process table of every product, and applies what the cell file says of their rows."""

from collections.abc import Iterator
from typing import Any, TypeVar

from adapters import InputError
from adapters.tables import MistakesError, fold
from edge.cell.columns import role_faults
from edge.cell.document import Keys
from edge.cell.names import checked_name
from edge.cell.process import ProcessRow, pinned_options
from edge.cell.process_table import MAX_PROCESS_ROWS, Context, ProcessReader, open_process_table
from edge.cell.sources import ProcessSource, ProductEntry, TableSource
from edge.cell.validation import Validator
from edge.cell.versions import NEW_SOURCE_KEYS

MAX_PRODUCTS = 1_000

Source = TypeVar("Source", bound=TableSource)


def read_source(
    validator: Validator, model: type[Source], written: object, keys: Keys
) -> Source | None:
    """Read a key that names a table, by its path alone or with more."""
    if not isinstance(written, str | dict):
        where = " above the first [table]" if len(keys) == 1 else ""
        name = "process table" if keys[-1] == "process" else f"table of {keys[-1]}"
        validator.report(keys, f'Name the {name}{where}: {keys[-1]} = "{keys[-1]}.csv"')
        return None
    values = {"path": written} if isinstance(written, str) else written
    values = validator.without_new_keys(values, keys, NEW_SOURCE_KEYS)
    if source := validator.validate(model, values, keys):
        validator.table_files.append(source.file(validator.document.path.parent))
    return source


class ProductReader:
    """Reads the `process` at the top, as a product with the cell's name, and all `products`."""

    def __init__(
        self, validator: Validator, values: dict[str, Any], cell_name: str, context: Context
    ) -> None:
        self._validator = validator
        self._context = context
        self.names: list[str] = []
        """Also those whose table can't be read."""
        self.tables: dict[str, ProcessReader] = {}
        if "process" in values or not values.get("products"):
            self._read(cell_name, values.get("process"), ("process",))
        for name, entry in self._entries(values.get("products", {})):
            self._read(name, entry.get("process"), ("products", name, "process"))
        self.pinned_rows = {name: table.rows for name, table in self.tables.items()}
        """Each product's rows, with only the options that the pins leave."""
        pins = values.get("pins")
        for name, pin in pins.items() if isinstance(pins, dict) else ():
            self._pin(name, pin)

    def _entries(self, entries: object) -> Iterator[tuple[str, dict[str, Any]]]:
        report = self._validator.report
        if not isinstance(entries, dict):
            report(("products",), "Write each as a table of its own, [products.NAME].")
            return
        if len(entries) > MAX_PRODUCTS:
            report(("products",), f"There are more than the limit of {MAX_PRODUCTS:,} products.")
            return
        taken = {fold(name): name for name in self.names}
        for name, entry in entries.items():
            keys = ("products", name)
            if not isinstance(entry, dict):
                report(keys, "This key belongs under a table [products.NAME].")
                continue
            try:
                if not name or checked_name(name) != name:
                    report(keys, "A product needs a name, with no spare spaces.")
            except InputError as error:
                report(keys, str(error))
            if fold(name) in taken:
                report(keys, f"The name is too like '{taken[fold(name)]}'. Rename one.")
                continue
            taken[fold(name)] = name
            if "quantity" in entry:
                report((*keys, "quantity"), "A product's quantity goes in the table of orders.")
            self._validator.report_unknown_keys(ProductEntry, entry.keys() - {"quantity"}, keys, [])
            yield name, entry

    def _read(self, name: str, written: object, keys: Keys) -> None:
        self.names.append(name)
        validator, context = self._validator, self._context
        source = read_source(validator, ProcessSource, written, keys)
        if source is None or not context.agents:
            return
        if faults := dict(role_faults(source, context.agents)):
            for role, fault in faults.items():
                validator.report((*keys, "columns", role), fault)
            return
        try:
            folder = validator.document.path.parent
            table = open_process_table(source, folder, context.agents, context.version)
        except MistakesError as error:
            validator.mistakes.add(*error.mistakes)
            return
        self.tables[name] = ProcessReader(table, source, context)
        if sum(len(table.rows) for table in self.tables.values()) > MAX_PROCESS_ROWS:
            validator.report(keys, f"The products are past the limit of {MAX_PROCESS_ROWS:,} rows.")
            validator.mistakes.raise_any()

    def _pin(self, name: str, pin: object) -> None:
        having = {p: table for p, table in self.tables.items() if name in table}
        are_all_read = self.tables and all(self.pinned_rows.get(p) for p in self.names)
        if not having and are_all_read:
            hints = [table.describe_unknown(name) for table in self.tables.values()]
            best = next((hint for hint in hints if hint.endswith("?")), hints[0])
            self._validator.report(("pins", name), best)
        for product, table in having.items():
            if isinstance(pin, str) and table.knows_all_columns:
                rows = self.pinned_rows[product]
                self.pinned_rows[product] = [
                    self._pinned(product, row, pin) if row.name == name else row for row in rows
                ]

    def _pinned(self, product: str, row: ProcessRow, pin: str) -> ProcessRow:
        if options := pinned_options(row, pin):
            return row.model_copy(update={"options": options})
        if row.options:
            able = ", ".join("+".join(option.agents) for option in row.options)
            where = f" of {product}" if self.names[1:] else ""
            message = f"'{pin}' has no time for '{row.name}'{where}. Pin it to one of: {able}."
            self._validator.report(("pins", row.name), message)
        return row
