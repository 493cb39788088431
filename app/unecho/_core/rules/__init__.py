"""The papers' update rules: their table, their parameters, and their bindings to the C."""
