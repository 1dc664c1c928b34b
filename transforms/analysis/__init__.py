"""The supervisor's test of a fund's mortality against the benchmark, and the evidence around it."""
