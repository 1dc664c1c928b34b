"""The ways in: the command line, the server and the fund's pages."""
