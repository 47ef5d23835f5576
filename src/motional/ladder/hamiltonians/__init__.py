"""The errors' Hamiltonians and jump operators. Every stepper reads its terms from here."""
