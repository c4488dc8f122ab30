"""Exact bit decisions on a trellis (Bahl, Cocke, Jelinek and Raviv)."""

from graphcodes.decoders.tree.exact import BitDecoder


class BCJR(BitDecoder):
    """The forward-backward algorithm, tail-biting included. See `BitDecoder` for the options.

    >>> from graphcodes.codes.convolutional.code import Convolutional
    >>> decoder = BCJR(Convolutional(0o7, 0o5, k=2), rule="max-log")
    >>> decoder.decode([-1.0, -1, -1, 1, -1, -1, 1, 1], prior=[0, 2]).message_llr
    array([-5.,  7.])
    """

    name = "bcjr"
    _view_name = "trellis"
