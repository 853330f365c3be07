"""MQTT, HTTP and files in; validated measurements out."""
