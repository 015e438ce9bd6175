"""The clock, the queue of events and the algorithm's generator. It never sees a scenario."""
