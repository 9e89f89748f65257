"""Questions that take several runs, or more than one engine."""
