"""A served cell over a simulated month: the real core and journal, in virtual time."""
