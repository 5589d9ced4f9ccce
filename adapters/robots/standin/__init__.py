"""A controller without a robot, on loopback, to try a cell on before the real one is ready."""
