"""PNPRO, the project files of the GreatSPN editor."""
