"""Files and calls to and from other systems: the inbox, the outbox and the webhook."""
