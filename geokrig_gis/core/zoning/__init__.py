"""Dividing a field into management zones, testing them, and giving each a rate."""
