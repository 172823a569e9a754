"""The tables and keys of a job file."""
