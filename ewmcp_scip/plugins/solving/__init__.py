"""One solve: its cliques, its mode, and what the plugins ask of SCIP and tell it."""
