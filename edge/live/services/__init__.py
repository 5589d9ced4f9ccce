"""The processes of a running cell. Each is a `serve` function, given a `Service`."""
