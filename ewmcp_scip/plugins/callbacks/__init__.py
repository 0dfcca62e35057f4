"""One SCIP plugin each. A new one derives from `Plugin`, and is listed in `plugins/entry.py`."""
