"""How soon a robot gets its next job: after a result, and after a crash."""
