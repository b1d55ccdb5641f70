"""What a method asks for, and how that runs on one record of plain arrays."""
