"""Results as datasets and as netCDF files that survive a crash."""
