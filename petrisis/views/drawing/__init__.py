"""From a net to a diagram: what to show, where it goes, and the DOT that paints it."""
