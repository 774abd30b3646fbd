"""What all methods work on, and what they give: a sample, a split of it, and an order."""

from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.released.moved import old_names

__all__ = ["OrderResult", "Sample"]
__getattr__ = old_names(__name__)
