"""Why one node has the damage that it has, and how far to believe it."""
