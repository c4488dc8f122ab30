"""Message passing that ignores cycles: exact on a tree, an approximation elsewhere."""
