"""The DuckDB warehouse of a run, and the store of published runs.

Private: programs use `levetid.api`.
"""
