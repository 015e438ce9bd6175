"""The trackers' base class, and how it detects a hidden change."""
