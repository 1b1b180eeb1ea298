"""The exact method on the Clifford form: arrays over subspaces of GF(2)ⁿ, merged along a tree."""
