"""Lessons: data files that lead a student through the live pages, one prediction at a time."""
