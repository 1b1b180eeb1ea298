"""The public calls, their settings, the choice among methods and the combining of results."""
