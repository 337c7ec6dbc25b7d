"""Clients for a psx exchange. The names exported here are its whole public Python surface."""

from psx_protocol.client import Client
from psx_protocol.depth_book import DepthBook
from psx_protocol.feed import read_depth, read_snapshot
from psx_protocol.itch_reader import ItchMessage
from psx_protocol.prices import format_price, parse_price
from psx_protocol.report import Report

__all__ = [
    "Client",
    "DepthBook",
    "ItchMessage",
    "Report",
    "format_price",
    "parse_price",
    "read_depth",
    "read_snapshot",
]
