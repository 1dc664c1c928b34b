"""Charts, HTML, Word and Excel, made from published tables only."""
