"""The studies that say what to do about a safety function."""
