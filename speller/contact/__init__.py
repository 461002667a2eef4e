"""What reaches beyond the room: calls on phones, messages and their answers, and switches in the house."""
