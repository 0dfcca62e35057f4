"""The pruning rules, one folder each."""
