"""Reads the user's model: its rows, its objective, and what makes it a clique."""
