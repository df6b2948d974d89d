"""The ghost-filter command, one module a subcommand."""
