"""The scripts behind figures in the manual. Run one in a clone: ``python -m studies.NAME``."""
