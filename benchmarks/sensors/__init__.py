"""How the indices hold up on altered recordings, and what the sensors' code costs."""
