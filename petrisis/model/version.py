"""The version of the package, recorded in every result."""

VERSION = "0.2.0"
