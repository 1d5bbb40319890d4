"""PNML: one reader and one writer, and a module for what each dialect adds."""
