"""Weighted lateness on generated streams of orders, beside dispatching rules."""
