"""What users come to do: solve, bound, compare, check and export."""
