"""What the user states: wires, operations, queries and example families."""
