"""Random streams, the two walks, strata and chunks of samples, and the bounds on their mean."""
