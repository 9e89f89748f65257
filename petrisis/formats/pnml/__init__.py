"""PNML: the ISO place/transition kind, and the dialects of other tools."""
