"""Setting a cell up: writing and checking its files, and trying its devices one by one."""
