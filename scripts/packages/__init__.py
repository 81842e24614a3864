"""Makes what users install: an archive and a Python wheel for each system."""
