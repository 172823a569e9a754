"""Life models: from the local stress at each site to its damage."""
