"""Settings, and readers from files and databases to typed tables.

Private: programs use `levetid.api`.
"""
