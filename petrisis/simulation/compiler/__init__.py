"""Turns a lowered net into machine code."""
