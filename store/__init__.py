"""The fund folder's store: immutable runs, their inputs, and the adoptions."""
