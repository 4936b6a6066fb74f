"""The traffic game: betweenness between chosen ends, of nodes or of relationships."""
