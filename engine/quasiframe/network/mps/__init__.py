"""Matrix product states, with a proved bound on what truncating them changes."""
