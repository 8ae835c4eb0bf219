"""``python -m pmedian_opt`` is the ``pmedian`` command."""

from pmedian_opt.cli import main

if __name__ == "__main__":
    main()
