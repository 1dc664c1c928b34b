"""The Prefect server: a temporary one, the fund's own, or one that is configured."""
