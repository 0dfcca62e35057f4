"""The colouring rule: UB2 refined, on integer lanes. It suits graphs that lack many edges."""
