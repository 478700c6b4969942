"""One small file for each subcommand."""
