"""Publishes a cell's status and completions to the plant's MQTT broker."""
