"""The safety integrity levels of IEC 61508-1, read second-hand."""

# For each level, from (inclusive) and below.
PFD_BANDS = {1: (1e-2, 1e-1), 2: (1e-3, 1e-2), 3: (1e-4, 1e-3), 4: (1e-5, 1e-4)}
PFH_BANDS = {1: (1e-6, 1e-5), 2: (1e-7, 1e-6), 3: (1e-8, 1e-7), 4: (1e-9, 1e-8)}
