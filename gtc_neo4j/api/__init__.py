"""The public functions and `Database`, typed and documented; and all that a command can ask."""
