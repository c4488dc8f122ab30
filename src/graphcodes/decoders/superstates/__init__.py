"""Exact decoding of large Reed-Muller grammars, without visiting most of their states.

A super-state of coarseness q holds the states that agree in all but their q lowest label bits.
"""
