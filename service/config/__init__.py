"""The configuration file: its schema, and reading it."""
