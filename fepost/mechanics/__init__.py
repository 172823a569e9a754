"""Tensors, their invariants, and the search for planes."""
