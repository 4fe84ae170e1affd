"""How well each kind of data could fix the unknowns of a scene whose truth is known."""
