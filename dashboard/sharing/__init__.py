"""Keeping and sharing work: opening files, links, downloads and the report."""
