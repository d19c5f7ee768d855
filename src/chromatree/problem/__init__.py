"""The normal form that algorithms see, and the graph routines that they share."""
