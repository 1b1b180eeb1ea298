"""Merging, frame optimization, and the plan that they produce."""
