"""The pages of the carer's window."""
