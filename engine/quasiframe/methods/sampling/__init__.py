"""The sampling method: chunks of samples, their proved interval, and runs that can resume."""
