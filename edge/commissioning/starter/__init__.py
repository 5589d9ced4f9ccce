"""Writes the files of a new cell."""
