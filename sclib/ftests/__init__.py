"""F tests against a single break, at a known or an unknown date."""
