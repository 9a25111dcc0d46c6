"""`python -m tollplan`."""

from tollplan.cli import main

if __name__ == "__main__":
    main()
