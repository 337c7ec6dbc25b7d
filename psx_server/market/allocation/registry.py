"""The algorithms, by the names that config and the public list use."""

from collections.abc import Callable
from typing import Final

from psx_server.market.allocation.algorithm import Algorithm
from psx_server.market.allocation.price_setting import PriceSetting
from psx_server.market.allocation.price_time import PriceTime
from psx_server.market.allocation.pro_rata import ProRata
from psx_server.market.allocation.pro_rata_2010 import ProRata2010

# Each is made from the symbol's round lot and a seed.
ALGORITHMS: Final[dict[str, Callable[[int, int], Algorithm]]] = {
    "price_time": PriceTime,
    "pro_rata": ProRata,
    "price_setting": PriceSetting,
    "pro_rata_2010": ProRata2010,
}
