"""The exact solver, through OR-Tools CP-SAT."""
