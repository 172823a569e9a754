"""The public functions and types whose methods need pictures or reports, which lie below."""
