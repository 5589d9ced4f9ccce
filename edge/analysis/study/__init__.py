"""Compares ways of adapting on many cells, as the paper's Tables II and III do."""
