"""The control game: who controls which companies, through chains of ownership."""
