"""Nets from the tables of flow shops, job shops and flexible job shops."""

from petrisched.shops.builders import fjsp, flowshop, jobshop

__all__ = ["fjsp", "flowshop", "jobshop"]
