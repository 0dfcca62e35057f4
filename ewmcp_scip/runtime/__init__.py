"""Machinery with no cliques in it: compiling, clocks, signals, memory, files and clusters."""
