"""From arrays to decisions. The names in __init__.pyi are public; the modules behind them are not."""

import lazy_loader

# On first use, so that light commands wait for neither NumPy nor scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
