"""The commands that work on files. None of them imports Dash."""
