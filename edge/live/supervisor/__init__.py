"""Starts, watches and stops the processes of a cell, and shows the run in the terminal."""
