"""Nets in files, and in other libraries."""
