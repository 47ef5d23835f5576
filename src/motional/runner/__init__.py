"""How work runs: blocks on threads or a cluster, into memory or a file. No physics."""
