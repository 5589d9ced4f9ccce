"""Turns raw hand motion, live or from a file, into the four indices.

`resampling` and `filtering` make an even speed profile, `reaches` splits and measures it,
`measures` sums up a set of reaches, and `scoring` compares that with the worker's baseline.
"""
