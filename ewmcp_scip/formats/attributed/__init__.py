"""The formats whose vertices and edges have named attributes."""
