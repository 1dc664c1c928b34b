"""The steps of a run as plain functions. Nothing here imports Prefect at the top, so `check` can do without it."""
