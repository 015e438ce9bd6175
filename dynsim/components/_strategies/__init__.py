"""The small evolution strategy that climbs one peak."""
