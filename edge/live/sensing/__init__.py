"""Runs a cell's sensors, keeps their baselines, and backs the commands that look at motion."""
