"""Problems solved on their own, with no service and no forecast."""
