"""Check, read, write and send HMRC's Real Time Information messages.

The public names are those in ``__all__``, here and in ``rti_edi.testing`` and ``rti_edi.gateway``. They are listed in
``__init__.pyi``. Each is imported when it is first used, so that the command starts quickly.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
