"""Prefect flows and tasks, schedules and the command line.

Private: programs use `levetid.api`.
"""
