"""Exact decoding on a code's tree (Kochanek, chapter 2)."""

from graphcodes.arguments import magnitude
from graphcodes.decoders.tree.exact import BitDecoder, WordDecoder


class TreeDecoder(WordDecoder):
    """The maximum-likelihood word, by one pass up the tree. See `WordDecoder` for the options.

    >>> from graphcodes.codes.grammar.reed_muller import ReedMuller
    >>> decoder = TreeDecoder(ReedMuller(1, 3), posterior=True)
    >>> result = decoder.decode([2.0, 1.5, -0.5, 3.0, -2.0, -1.0, -2.5, -1.5])
    >>> result.codeword, round(float(result.posterior), 3)
    (array([0, 0, 0, 0, 1, 1, 1, 1], dtype=uint8), 0.947)
    """

    name = "tree"
    _view_name = "tree"

    @property
    def _work(self) -> str:
        productions = (self._view.operations + self._view.states) // 2 - self.code.n
        return f"{super()._work}, with its {magnitude(productions)} productions,"


class TwoWay(BitDecoder):
    """Exact bit decisions, by a pass up the tree and one down. See `BitDecoder` for the options."""

    name = "two-way"
    _view_name = "tree"
