"""The runtime of a cell's edge PC."""
