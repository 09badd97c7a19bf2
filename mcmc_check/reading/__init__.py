"""Files as people really save them: any common encoding, separator, line ending or wrapper."""
