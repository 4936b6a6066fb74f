"""The fragmentation game: what to remove so that the network falls apart."""
