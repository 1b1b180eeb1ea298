"""The interface and registry of methods, and then one folder for each method."""
