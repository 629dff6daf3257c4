"""What a system is: its public facts, its distributions and its simulation."""
