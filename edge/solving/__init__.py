"""Plans a cell file or a benchmark instance once, and shows the plan."""

from edge.solving.instance import Instance
from edge.solving.reading import read_instance

__all__ = ["Instance", "read_instance"]
