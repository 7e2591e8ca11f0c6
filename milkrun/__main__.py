"""The `milkrun` command starts here, behind the package's check for modules that hide ours."""

from service.cli.app import main

__all__ = ["main"]

if __name__ == "__main__":
    main()
