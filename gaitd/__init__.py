"""Live gait events from a leg-worn Raspberry Pi, over MQTT."""

__version__ = "0.1.0"
