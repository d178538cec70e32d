"""Methods that choose among a whole batch of requests."""
