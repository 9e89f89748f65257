"""Nets that read the present time.

The time is a cell that no firing writes. An engine that follows histories keeps it up to date at
each firing, and whenever it reads a final value or a point of a curve. That is enough for
assertions and delays. A measure that watches the time between firings is translated first.
"""
