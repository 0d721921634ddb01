"""The daemon's side of MQTT."""
