"""The command line. One command a file: each parses, calls, and prints."""
