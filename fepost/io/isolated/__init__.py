"""VTK and HDF5, kept in a child process: on a damaged file they print, hang or abort."""
