import time
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

import atlas
from atlas.cli.arguments import (
    Atlas,
    Turbine,
)


def command(
    out: Atlas,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default, any free port.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the map in the browser.")] = True,
    turbine: Turbine = None,
) -> None:
    """Explore the atlas as a map in the browser. It needs no network, and only you can see it."""
    with atlas.view(out, port=port, turbine=turbine) as url:
        print(f"The atlas is at {url} (Ctrl-C stops it).", flush=True)
        if browser:
            webbrowser.open(url)
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(3600)
