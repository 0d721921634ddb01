"""The consumer's side of MQTT, and the way to the broker. Only its settings need more than paho-mqtt."""
