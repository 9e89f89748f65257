"""GreatSPN's coloured nets."""
