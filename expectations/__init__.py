"""Great Expectations suites for each input and for the results, and the gate that applies them."""
