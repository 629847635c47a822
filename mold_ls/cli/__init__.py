"""The command line. It parses arguments and prints, and imports the rest only when a command runs."""
