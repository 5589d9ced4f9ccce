"""The first driver: a cell in real time, as supervised processes on a bus."""
