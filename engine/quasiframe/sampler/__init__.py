"""Draws samples of one term: alias tables, random streams and the two walks."""
