"""CPN Tools files whose places are uncoloured."""
