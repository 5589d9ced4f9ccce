"""The logic that all three drivers share: no clock, socket, file or hidden randomness."""
