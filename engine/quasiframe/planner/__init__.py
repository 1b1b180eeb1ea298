"""Light cone, merging, frame optimization, and the plan that they produce."""
