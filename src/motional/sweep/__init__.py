"""From a scan to blocks of a grid, evaluated on threads or a cluster."""
