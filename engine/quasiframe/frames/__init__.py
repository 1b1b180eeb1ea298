"""Frames: the abstract class, the registry, and one module for each built-in family."""
