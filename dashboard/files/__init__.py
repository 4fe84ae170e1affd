"""Readers and writers for scenes, data and results. Nothing here imports Dash."""
