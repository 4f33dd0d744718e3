"""Makes the README's picture from the real workbench: python docs/screenshot.py"""

import asyncio
import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory

from tui.workbench import places
from tui.workbench.app import Workbench


async def screenshot() -> str:
    app = Workbench(places.example_project("bridge"))
    async with app.run_test(size=(140, 32)) as pilot:
        await pilot.press("r")
        await app.keys_handled()
        await app.workers.wait_for_complete()
        await pilot.pause(0.5)
        return app.export_screenshot(title="trigpoint demo")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        os.environ.update(TRIGPOINT_HOME=folder, TRIGPOINT_AUTHOR="surveyor")
        picture = asyncio.run(screenshot())
    # Without web fonts, so that the picture loads nothing from elsewhere.
    picture = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)
    picture = picture.replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas")
    picture = picture.replace("<svg ", '<svg xml:space="preserve" ', 1)
    Path(__file__).with_name("images").joinpath("workbench.svg").write_text(picture, encoding="utf-8")
