"""A web page for a tablet beside the treadmill, fed by MQTT."""
