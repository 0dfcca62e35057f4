"""From bytes to cells and numbers. Nothing here knows of graphs."""
