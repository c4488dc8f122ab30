"""Exact and iterative decoding of error-correcting codes on graphs.

>>> import numpy as np
>>> from graphcodes import AWGN, make_code, make_decoder
>>> code, rng = make_code("rm:2,6"), np.random.default_rng(1)
>>> message = rng.integers(0, 2, code.k)
>>> channel = AWGN.from_ebn0(4.0, code.rate)
>>> llr = channel.llr(channel.transmit(code.encode(message), rng))
>>> result = make_decoder("ml", code, posterior=True).decode(llr)
>>> bool((result.message == message).all() and result.posterior > 0.9)
True
"""

import lazy_loader

# The public names stand in __init__.pyi. Each loads on first use, so that commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
