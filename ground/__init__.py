"""The ground segment."""
