"""The state of a branch and bound, whichever rule prunes it."""
