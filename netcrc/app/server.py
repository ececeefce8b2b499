"""The socket that the page is served on, which only this computer can reach, and what the browser can ask for.

The page keeps the files, and sends them with each request that needs them.
"""

import io
import secrets
import socket
from pathlib import PureWindowsPath
from typing import Any, Self

from flask import Blueprint, Flask, Response, abort, current_app, render_template, request, send_file, url_for
from waitress import create_server
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from netcrc.app import tasks
from netcrc.app.forms import FILES, FORMS, NO_COLUMN, Submission
from netcrc.app.guards import MOST_FILES, REQUEST_BYTES, UPLOAD_BYTES, UPLOAD_MEGABYTES, guard
from netcrc.app.jobs import Job, Jobs
from netcrc.reading import Upload, read_survey
from netcrc.report.html import stylesheet
from netcrc.report.pdf import find_browser, print_pdf
from popsize.results import InputError
from popsize.version import __version__

_LOOPBACK = "127.0.0.1"
_ANY_PORT = 0

_TASKS: dict[str, tasks.Task] = {"read": tasks.read, "run": tasks.run}
_SECONDS_TO_WAIT = 0.4  # for a job to end, before its progress is given
_TOO_LARGE = (
    f"The page takes up to {UPLOAD_MEGABYTES} MB, in up to {MOST_FILES:,} files.\n"
    "Keep only the columns in use, or use the command line."
)
pages = Blueprint("pages", __name__)


class LocalServer:
    """Listens on the `port` that is asked for, or on another if that is taken."""

    def __init__(self, port: int = _ANY_PORT) -> None:
        listener = _listen(port)
        token = secrets.token_urlsafe(24)
        self.port: int = listener.getsockname()[1]
        self.address = f"http://{_LOOPBACK}:{self.port}/?token={token}"
        self._jobs = Jobs()
        self._server = create_server(
            _create_app(token, self.port, self._jobs),
            sockets=[listener],
            threads=12,
            max_request_body_size=REQUEST_BYTES,  # refused by its stated length, before it is read
            # Past these sizes waitress would move a request or a response to a temporary file.
            inbuf_overflow=2 * REQUEST_BYTES,
            outbuf_overflow=2 * REQUEST_BYTES,
        )

    def run(self) -> None:
        """Serve until Ctrl-C."""
        self._server.run()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._jobs.close()
        self._server.close()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        if port != _ANY_PORT:
            return _listen(_ANY_PORT)
        raise InputError(
            f"This computer does not let netcrc open a port ({error.strerror}).\nUse netcrc analyse instead."
        ) from None


def _create_app(token: str, port: int, jobs: Jobs) -> Flask:
    app = Flask("netcrc.app")
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.extensions["jobs"] = jobs
    guard(app, token, port)
    app.register_blueprint(pages)
    return app


@pages.get("/")
def page() -> str:
    try:
        can_print = bool(find_browser())
    except InputError:
        can_print = False
    return render_template(
        "page.html",
        forms=FORMS.values(),
        rereading={command: tasks.fields_taken_by(read_survey, command) for command in FORMS},
        can_print=can_print,
        megabytes=UPLOAD_MEGABYTES,
        settings={"uploadBytes": UPLOAD_BYTES, "tooLarge": _TOO_LARGE, "noColumn": NO_COLUMN},
        version=__version__,
    )


@pages.get("/report.css")
def report_styles() -> Response:
    return Response(stylesheet(), mimetype="text/css")


@pages.post("/<any(analyse, estimate, plan):command>/<any(read, run):task>")
def start(command: str, task: str) -> dict[str, Any]:
    job = _jobs().start(_TASKS[task], _submission(command))
    return {"job": url_for(".news", name=job.name)}


@pages.get("/jobs/<name>")
def news(name: str) -> dict[str, Any]:
    job = _job(name)
    job.finished.wait(_SECONDS_TO_WAIT)
    if not job.outcome:
        return {"progress": job.progress}
    files = [*job.outcome.downloads, "report.pdf"] if job.outcome.downloads else []
    return job.outcome.shown | {"downloads": {file: url_for(".download", name=name, file=file) for file in files}}


@pages.delete("/jobs/<name>")
def cancel(name: str) -> dict[str, Any]:
    _jobs().cancel(_job(name))
    return {}


@pages.get("/jobs/<name>/<file>")
def download(name: str, file: str) -> Response:
    outcome = _job(name).outcome
    downloads = outcome.downloads if outcome else {}
    if file == "report.pdf" and downloads:
        try:
            content = print_pdf(downloads["report.html"])
        except InputError as error:
            abort(503, str(error))
    elif file in downloads:
        content = downloads[file].encode(errors="replace")
    else:
        abort(404)
    return send_file(io.BytesIO(content), as_attachment=True, download_name=file)


@pages.app_errorhandler(HTTPException)
def explain(error: HTTPException) -> tuple[dict[str, Any], int]:
    if isinstance(error, RequestEntityTooLarge):
        return {"error": _TOO_LARGE, "field": FILES}, 413
    return {"error": error.description, "field": ""}, error.code or 500


def _submission(command: str) -> Submission:
    texts = {}
    for field in FORMS[command].fields:
        if filled := [text for text in request.form.getlist(field.name) if text.strip()]:
            texts[field.name] = filled
    files = request.files.getlist(FILES)
    uploads = [Upload(PureWindowsPath(file.filename).name, file.read()) for file in files if file.filename]
    return Submission(command, texts, uploads)


def _jobs() -> Jobs:
    return current_app.extensions["jobs"]


def _job(name: str) -> Job:
    return _jobs().get(name) or abort(404, "This result is no longer kept.\nRun it again.")
