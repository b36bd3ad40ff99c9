"""What a command says besides its result."""

import typer


def note(message: str) -> None:
    typer.echo(f"Note: {message}", err=True)
