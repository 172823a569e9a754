"""A folder for each format of result file. Each reader gives a `Model`."""
