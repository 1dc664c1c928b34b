"""The SQL, a run's private DuckDB warehouse, and the declarations of the published tables."""
