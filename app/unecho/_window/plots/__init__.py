"""The live plots, each on a card with its title and legend."""
