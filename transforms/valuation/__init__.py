"""The seven-state valuation of a portfolio (Farmakonomer 2.1), and the provisions built on it."""
