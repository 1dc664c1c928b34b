"""The Prefect flows, and the steps that they wire together."""
