"""`python -m scojax` is the `scojax` command."""

from scojax.cli.app import main

if __name__ == "__main__":
    main()
