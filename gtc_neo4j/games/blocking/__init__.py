"""The blocking game: what to remove so that sources no longer reach any target."""
