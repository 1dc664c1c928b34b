"""The keys of levetid.toml."""
