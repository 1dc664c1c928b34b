"""Readers from files and databases to typed tables."""
