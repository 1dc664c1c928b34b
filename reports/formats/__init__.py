"""Documents as HTML, Word and Excel, and charts as pictures."""
