"""Models that were trained by other code than ours, and the wrappers they were trained under."""
