"""A made-up fund to try levetid on.

Private: programs use `levetid.api`.
"""
