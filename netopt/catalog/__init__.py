"""The values that a part may take: standard series, and lists of stock."""

from netopt.catalog.loading import load_catalog
from netopt.catalog.model import Catalog, Item

__all__ = ["Catalog", "Item", "load_catalog"]
