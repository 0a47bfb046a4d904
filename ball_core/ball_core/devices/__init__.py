"""Real instruments: their protocols, the limits on what is sent, and the wall clock."""
