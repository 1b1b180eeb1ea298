"""Merges neighboring components into blocks, which lowers the negativity."""
