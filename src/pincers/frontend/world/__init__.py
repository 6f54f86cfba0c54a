"""What lies around a program: who can call its functions or write its memory."""
