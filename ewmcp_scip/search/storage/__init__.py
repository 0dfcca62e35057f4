"""How graphs and nodes lie in memory."""
