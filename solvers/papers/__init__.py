"""Published methods, implemented as their papers describe them."""
