"""The default solver: a genetic algorithm whose offspring are improved by tabu search."""
