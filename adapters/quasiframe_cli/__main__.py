"""`python -m quasiframe_cli`."""

from quasiframe_cli import main

if __name__ == "__main__":
    main(prog_name="quasiframe")
