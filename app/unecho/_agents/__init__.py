"""What the adapters for voice agents are made of."""
