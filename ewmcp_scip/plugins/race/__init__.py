"""Other ways to solve the same model, which take turns with the user's own solve."""
