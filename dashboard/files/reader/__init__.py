"""The stages of reading a data file: bytes, rows or arrays, a table, roles, a measurement."""
