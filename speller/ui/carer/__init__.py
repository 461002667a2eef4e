"""The carer's window."""
