"""Plans a cell file or a benchmark instance once, and shows the plan."""

from edge.analysis.solving.instance import Instance
from edge.analysis.solving.reading import read_instance

__all__ = ["Instance", "read_instance"]
