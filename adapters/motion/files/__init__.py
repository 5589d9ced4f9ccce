"""Reads motion files. `reader.read_motion_file` tells their kinds apart."""
