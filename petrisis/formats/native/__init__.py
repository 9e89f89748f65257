"""Our own file format, in TOML."""
