"""The fund's pages. They show what the store holds and ask Prefect for runs, and compute nothing of their own."""
