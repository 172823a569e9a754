"""The search for the plane on which a stress varies most."""
