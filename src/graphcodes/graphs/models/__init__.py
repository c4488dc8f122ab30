"""Factors, and the three kinds of graph that hold them."""
