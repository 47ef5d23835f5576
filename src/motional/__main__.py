"""`python -m motional` is the command `motional`."""

from motional.cli import program

if __name__ == "__main__":
    program()
