"""The Coherence Lab application: pages, commands and file formats."""
