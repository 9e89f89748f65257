"""Rare events, by splitting.

Each history runs as it would anyway. Where it could take a step towards the rare event, copies of
it take that step, far more often than chance would have it, and count for as much less. A copy
is dropped when it falls back. So the estimate is unbiased whatever is known about the net, and
no weight can drift over a long horizon, as it does in importance sampling. What is known only
decides how efficient it is: `survey` maps the likely states, and `levels` rates them.
"""
