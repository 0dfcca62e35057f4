"""The graphs of one Python library each."""
