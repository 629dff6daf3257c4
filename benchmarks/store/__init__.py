"""What a run keeps on disk, as plain data."""
