"""Distant observations pooled in groups, so that a system of any size can be solved nearly."""
