"""The subcommands of `tl1`. Each module has `add_arguments(parser)` and `run(args)`."""
