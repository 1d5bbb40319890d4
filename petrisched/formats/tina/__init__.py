"""TINA's own formats, and what they share with its PNML."""
