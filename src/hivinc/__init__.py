"""HIV incidence from household surveys.

The public library is the names in `__all__`, which are those of __init__.pyi. They load on first
use, so that the command starts quickly. The modules behind them are internal and may change.

`estimate` analyses one survey, and `read_results` opens the tables of a finished study.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
