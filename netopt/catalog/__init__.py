"""The values that a part may take: standard series, and lists of stock."""

from netopt.catalog.loading import read_catalog
from netopt.catalog.model import Catalog, Item, Skipped

__all__ = ["Catalog", "Item", "Skipped", "read_catalog"]
