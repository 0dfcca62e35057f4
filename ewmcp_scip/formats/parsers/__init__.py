"""One file format each. A new one is a `parse` function, listed in `formats/detection.py`."""
