"""The questions that can be put to a game: scores, best group, explanation, and so on."""
