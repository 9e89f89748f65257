"""The token game in a browser."""
