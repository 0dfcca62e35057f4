"""Finds cliques in a model that names none, and states the model in their terms."""
