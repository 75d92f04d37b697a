"""Tensors and their decompositions, as users see them."""
