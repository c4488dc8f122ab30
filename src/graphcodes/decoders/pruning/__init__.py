"""Decoders between belief propagation and exact bit decisions.

Lu, Méasson and Montanari, "TP decoding".
"""
