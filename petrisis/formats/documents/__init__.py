"""From bytes to checked TOML tables and XML elements. Nothing here knows of nets."""
