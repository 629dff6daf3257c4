"""Read demand histories and per-product costs from the files people have."""

from inventory_gym.data._history import DemandHistory
from inventory_gym.data._readers import ProductTable, read_demand, read_products
from inventory_gym.data._stock import read_stock

__all__ = ["DemandHistory", "ProductTable", "read_demand", "read_products", "read_stock"]
