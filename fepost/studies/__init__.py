"""Design iterations: many variants of a job in one table, and two maps side by side."""
