"""A long run of random trading in which everything that the exchange says is reconciled."""

from psx_server.lab.soak.own import CONFIG, site_of, soak_own
from psx_server.lab.soak.plan import Plan, Result, Site
from psx_server.lab.soak.run import soak

__all__ = ["CONFIG", "Plan", "Result", "Site", "site_of", "soak", "soak_own"]
