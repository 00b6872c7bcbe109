"""The drivers of eleven published methods, and the steps that they share."""
