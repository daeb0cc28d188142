"""Flight software."""
