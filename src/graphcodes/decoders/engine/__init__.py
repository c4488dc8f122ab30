"""Codes as graphical models, for the general engine in `graphcodes.graphs`, and as pictures."""

from graphcodes.decoders.engine.diagrams import tanner_diagram, trellis_diagram
from graphcodes.decoders.engine.models import code_model

__all__ = ["code_model", "tanner_diagram", "trellis_diagram"]
