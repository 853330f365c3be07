"""The daemon and the command line. No Python name in this package is public."""
