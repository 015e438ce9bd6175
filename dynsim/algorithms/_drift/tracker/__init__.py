"""DriftTracker. docs/drift.md explains the method."""
