"""A plant's register of safety functions: a sheet with a row for each device."""
