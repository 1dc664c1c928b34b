"""The Prefect flows: each a list of steps, run as tasks."""
