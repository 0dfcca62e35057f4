"""The graphs of one Python library each. `formats/converting.py` chooses among them."""
