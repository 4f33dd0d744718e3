"""Whether a long history slows the opening of a project. Needs a Unix."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import networks
from benchmarks.timing import TRIGPOINT, compile_as_installed, measure
from benchmarks.workbench import Terminal
from store import Project, import_files


def _report(name: str, path: Path) -> None:
    openings = []
    for _ in range(5):
        terminal = Terminal(path)
        openings.append(terminal.answer("", "Observations: "))
        terminal.process.kill()
    status = measure(*TRIGPOINT, "status", path, repeats=5).seconds
    megabytes = path.stat().st_size / 2**20
    print(f"{name}: status {status:.2f} s, workbench {min(openings):.2f} s, {megabytes:.1f} MB", flush=True)


def main() -> None:
    compile_as_installed()
    with TemporaryDirectory() as folder:
        path = Path(folder, "old.trig")
        import_files(path, [networks.write("plane", 25, Path(folder, "small.gkf"))])
        project = Project(path)
        observations = project.contents().observations
        _report("new", path)
        for step in range(10_000):
            old = observations[place := step % len(observations)]
            observations[place] = old._replace(instrument_height=1.5 + step * 1e-5)
            with project.edit() as edit:
                edit.change_observations([(old, observations[place])])
            if step % 10 == 9:
                project.adjust()
        _report("10,000 revisions and 1,000 runs", path)


if __name__ == "__main__":
    main()
