"""Plans who does which subtask, and when."""
