"""Symmetric nets in PNML, as ISO/IEC 15909-2 has them."""
