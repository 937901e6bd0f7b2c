"""`python -m walkwheel` is the `walkwheel` command."""

from importlib import import_module

if __name__ == "__main__":
    # By name, because `cli` is this folder's sibling in the source tree and its child once installed.
    import_module("walkwheel.cli").main()
