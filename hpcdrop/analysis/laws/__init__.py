"""Laws fitted to a scan, their export as source code, and the one that ships. Private."""
