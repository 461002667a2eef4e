"""What a laboratory's other equipment gets from its sessions, and gives to them."""
