"""The subcommands of `fle`, one module each."""
