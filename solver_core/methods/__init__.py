"""One file a method, and the few recipes that several of them share."""
