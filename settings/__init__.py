"""The keys of levetid.toml, and the assumptions that they give."""
