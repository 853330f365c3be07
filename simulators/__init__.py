"""Real and synthetic measurement streams. Internal to the `fatigued` command."""
