"""One reading layer, from files as people save them to typed tables."""
