"""Reads a series through time from a user's table: text, table, columns, numbers and times, grid."""
