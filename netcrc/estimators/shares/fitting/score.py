"""The command by which the manual of 0.2.0 scores the shares. It is now `netcrc.calibration.score --shares`."""

import typer

from netcrc.calibration import score


def main(populations: int = 100) -> None:
    score.main(number=populations, shares=True)


if __name__ == "__main__":
    typer.run(main)
