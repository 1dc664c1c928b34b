"""The documentation of a company pension fund's realisation risk (realisationsrisiko)."""
