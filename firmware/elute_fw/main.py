"""The board's /main.py."""

from elute_fw.startup import run

if __name__ == "__main__":
    run()
