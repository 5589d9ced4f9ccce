"""Plays a log of real step times through the estimator, and scores its forecasts."""
