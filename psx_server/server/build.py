"""Whether the hot path was compiled."""

from psx_server.market import book

SLOW_WARNING = (
    "This psx is not compiled, so it runs several times slower. It was installed without a C "
    "compiler or Python's headers, or is run from its source. To compile it, install those "
    "(on Debian: apt install gcc python3-dev), and install psx again with pip's --no-cache-dir."
)


def is_compiled() -> bool:
    return not book.__file__.endswith(".py")
