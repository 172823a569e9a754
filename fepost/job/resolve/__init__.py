"""The one place that turns a job's settings and files into materials, loads and life models."""
