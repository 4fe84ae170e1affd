"""`python -m dashboard` is the command `coherence-lab`."""

from dashboard.cli import main

if __name__ == "__main__":
    main(prog_name="coherence-lab")
