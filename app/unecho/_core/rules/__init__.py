"""The papers' rules: their table, their parameters, and their way to the C."""
