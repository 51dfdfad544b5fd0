"""Count the clicks from loaded files to a saved briefing, in the real desktop and a fresh profile each time.

    python3 -m benchmarks.clicks [FILE,FILE ...]

With no argument it takes the made-up outbreak in five forms. Each argument is another study's files.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from scripts.profile import Profile


def visit() -> Iterator[None]:
    """It runs inside QGIS. Where the panel asks which value is a case, the rarest is."""
    from scripts.at_the_desk import Hand, add_files, picture, seen, use_laptop_screen

    files = os.environ["CLUSTERSCAN_FILES"].split(",")
    name = Path(files[-1]).stem + Path(files[0]).stem
    use_laptop_screen()
    add_files(files)
    hand = Hand()
    yield from hand.open_panel()
    panel = hand.panel
    if panel.data.survey.roles.needs_case_value:
        values = panel.data.roles.boxes["case_value"]
        yield from hand.pick(values, values.itemText(values.count() - 1))
    yield from picture(f"{name}_data")
    yield from hand.run()
    yield from picture(f"{name}_result")
    briefing = yield from hand.save_with(panel.result.briefing_button)
    run = panel.result.run
    seen.update(clicks=hand.clicks, is_saved=os.path.exists(briefing), verdict=run.finding, warnings=run.warnings)
    seen["question"] = panel.data.questions.question.currentText()
    if folder := os.environ.get("CLUSTERSCAN_PICTURES"):
        shutil.copy(briefing, Path(folder, f"{name}.pdf"))


def main() -> None:
    from scripts.starting_points import write_starting_points

    with tempfile.TemporaryDirectory() as scratch:
        studies = {each: list(map(Path, each.split(","))) for each in sys.argv[1:]}
        for name, files in (studies or write_starting_points(Path(scratch))).items():
            folder = Path(tempfile.mkdtemp(dir=scratch))
            profile = Profile(folder / "profile")
            profile.install_zip()
            copies = [str(shutil.copy(file, folder)) for file in files]
            seen = profile.visit_desktop(Path(__file__).resolve(), folder, CLUSTERSCAN_FILES=",".join(copies))
            if seen["error"] or not seen["is_saved"]:
                raise SystemExit(f"{name}: {seen['error'] or 'no briefing was saved'}")
            print(
                f"{name}: {seen['clicks']} clicks. {seen['question']} {seen['verdict']}", *seen["warnings"], sep="\n  "
            )


if __name__ == "__main__":
    main()
