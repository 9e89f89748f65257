"""Coloured nets: one description, the unfolder, and a front end for each tool."""
