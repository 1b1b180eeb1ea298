"""A dense state vector: fusing gates, applying them, and measuring products of operators."""
