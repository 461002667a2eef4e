"""A laboratory's experiment: its protocol, the blocks that one participant gets, and the loop that runs them."""
