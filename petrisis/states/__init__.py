"""The states that a net can reach, worked out for many at once with NumPy."""
