"""The report of a verification: one HTML page that an assessor can print and sign."""
