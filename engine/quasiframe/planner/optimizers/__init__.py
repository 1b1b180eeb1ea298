"""The joint and the local frame optimizer, and the loss and descent that they share."""
