"""A file for each connector, written from its source and not from hardware."""

# As `--amplifier` names them, in the order in which they are tried on a stream. Each file has a CONNECTOR.
KINDS = ("gusbamp", "gusbamp-old", "gneedaccess", "biosemi", "bci2000")
