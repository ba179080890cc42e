"""Run a script in the real QGIS desktop, on a virtual 1366 × 768 screen, with the zip installed in a new profile.

    .venv-qgis/bin/python scripts/desktop.py SCRIPT FOLDER [THEME]

SCRIPT defines `main(iface, plugin, folder)`. FOLDER gets the profile and whatever the script writes. THEME is one of
QGIS's, such as "Night Mapping". The profile's proxy is a closed door on this machine, so nothing is downloaded.
"""

import faulthandler
import os
import runpy
import subprocess
import sys
import sysconfig
import threading
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TIMEOUT_S = 300
_SETTINGS = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[qgis]
checkVersion=false
[fonts]
downloadMissingFonts=false
[app]
plugin_installer\\checkOnStart=false
news-feed\\disabled=true
[plugin-manager]
automatically-check-for-updates=false
[proxy]
proxyEnabled=true
proxyType=HttpProxy
proxyHost=127.0.0.1
proxyPort={port}
[UI]
UITheme={theme}
[roaddust]
documents={folder}
imagery_url="http://127.0.0.1:{port}/{{z}}/{{x}}/{{y}}.png"
overpass_url=http://127.0.0.1:{port}/interpreter
"""


def environment(folder: Path) -> dict[str, str]:
    """QGIS's programs get this Python's libraries, but not its link to the source tree."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("QT_", "QGIS_"))}
    return kept | {
        # QGIS takes its libraries from the first python3 on the path, which must not be an activated environment's.
        "PATH": os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.environ["PATH"]]),
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "qgis"),
        "TMPDIR": str(folder / "runtime"),  # QGIS takes any layer in the temporary folder for a scratch layer
        "XDG_RUNTIME_DIR": str(folder / "runtime"),
    }


def run(script: Path, folder: Path, theme: str = "default", source: Path = ROOT) -> list[str]:
    """Raises if the script fails or QGIS crashes. Gives the addresses that QGIS asked for.

    The plugin is built from the folder `source`.
    """
    asked: list[str] = []

    class ClosedDoor(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            asked.append(self.path)
            self.send_error(403)

        do_POST = do_CONNECT = do_GET

        def log_message(self, *_: object) -> None:
            pass

    folder = folder.absolute()
    settings = folder / "qgis/profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    (folder / "runtime").mkdir(0o700)
    archive = runpy.run_path(str(source / "scripts/build_zip.py"))["build"](folder)
    start = folder / "start.py"
    given = str(script.absolute()), str(archive), str(folder)
    start.write_text(f"import runpy\nrunpy.run_path({str(Path(__file__).resolve())!r})['inside'](*{given!r})\n")
    with ThreadingHTTPServer(("127.0.0.1", 0), ClosedDoor) as door:
        threading.Thread(target=door.serve_forever, daemon=True).start()
        settings.write_text(_SETTINGS.format(port=door.server_port, theme=theme, folder=folder))
        # The outer limit is for a QGIS that stops at a dialog before it has started the script.
        command = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", "timeout", "--foreground", "--verbose"]
        command += ["--signal=KILL", str(TIMEOUT_S + 20), "qgis", "--nologo", "--noversioncheck"]
        command += ["--profiles-path", str(folder / "qgis"), "--code", str(start)]
        ended = subprocess.run(command, env=environment(folder), cwd=folder, capture_output=True, text=True)
        door.shutdown()
    verdict = (folder / "verdict.txt").read_text() if (folder / "verdict.txt").exists() else "The script did not end."
    if verdict != "passed" or ended.returncode:
        raise RuntimeError(f"{verdict}\nQGIS's status was {ended.returncode}.\n{ended.stderr[-6000:]}")
    return asked


def inside(script: str, archive: str, folder: str) -> None:
    """What QGIS runs."""
    import pyplugin_installer
    import qgis.utils
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QApplication, QMessageBox

    iface, faults = qgis.utils.iface, []
    faulthandler.enable(sys.__stderr__)
    faulthandler.dump_traceback_later(TIMEOUT_S, exit=True, file=sys.__stderr__)
    # QGIS would show these in a dialog, and wait.
    sys.excepthook = qgis.utils.showException = lambda *error, **_: faults.extend(
        traceback.format_exception(*error[:3])
    )

    def refuse_to_wait() -> None:
        for box in QApplication.topLevelWidgets():
            if isinstance(box, QMessageBox) and box.isVisible():
                print(f"QGIS asked: {box.text()}", file=sys.__stderr__, flush=True)
                os._exit(3)

    def leave() -> None:
        QgsProject.instance().setDirty(False)
        iface.actionExit().trigger()

    def go() -> None:
        try:
            iface.mainWindow().setGeometry(0, 0, 1366, 705)  # what a title bar and a task bar leave
            pyplugin_installer.instance().installFromZipFile(archive)
            iface.messageBar().clearWidgets()
            sys.path[:0] = [str(Path(script).parent), str(ROOT / "tests/ui")]
            runpy.run_path(script)["main"](iface, qgis.utils.plugins["roaddust"], Path(folder))
        except Exception:
            faults.append(traceback.format_exc())
        Path(folder, "verdict.txt").write_text("".join(faults) or "passed")
        for layer in QgsProject.instance().mapLayers().values():
            if layer.isEditable():
                layer.rollBack()
        faulthandler.dump_traceback_later(30, exit=True, file=sys.__stderr__)
        QTimer.singleShot(500, leave)

    QTimer(iface.mainWindow(), interval=1000, timeout=refuse_to_wait).start()
    QTimer.singleShot(500, go)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    run(Path(sys.argv[1]), Path(sys.argv[2]), *sys.argv[3:])
