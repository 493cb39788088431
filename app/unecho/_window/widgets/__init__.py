"""Small controls and indicators that know nothing of echo."""
