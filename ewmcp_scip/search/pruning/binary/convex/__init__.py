"""The convex bound: a stage made concave, its tangent planes, and probing by them."""
