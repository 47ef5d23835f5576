"""What a scan computes: its variables, each block's values by either solver, and its warnings."""
