"""All that knows SCIP's quirks."""
