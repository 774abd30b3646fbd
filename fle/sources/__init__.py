"""From an address to bytes: downloads, archives, and the limits on both."""
