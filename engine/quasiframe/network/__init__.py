"""Components with their tensors, the network, and its negativity."""
