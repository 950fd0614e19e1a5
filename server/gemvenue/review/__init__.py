"""What a TP Provider of your own works with. docs/rules/review.md shows one."""

from gemvenue.api.reviews.provider import PriceRequest

__all__ = ["PriceRequest"]
