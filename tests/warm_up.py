"""Compiles the solvers once, so that the tests' many processes don't each set out to."""

import scheduler

for solver in ("memetic", "paper"):
    scheduler.warm_up(solver, lambda: print("Compiling a solver. This happens once."))
