"""The board's routes, and the server that has them on the loopback address."""

import logging
import mimetypes
import os
import secrets
import socket
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from mold_ls.board.actions import ACTIONS
from mold_ls.board.forms import Form, Uploads
from mold_ls.board.guard import LOOPBACK, Guard
from mold_ls.board.plan_file import Conflict
from mold_ls.board.questions import QUESTIONS
from mold_ls.board.session import Board
from mold_ls.files.disk import MAX_FILE_BYTES
from mold_ls.files.json.documents import parse
from mold_ls.model.errors import InputError
from mold_ls.report.write import write_plan

_MOST_FORM_BYTES = 4 * 2**20
_DOWNLOADS = {"dispatch-list": "plan.xlsx", "report": "plan.html"}

# The registry of Windows may call these plain text, which a browser does not run.
mimetypes.add_type("text/javascript", ".js")
mimetypes.add_type("text/css", ".css")


@contextmanager
def serving(board: Board, port: int) -> Iterator[str]:
    """Serve a `board` from another thread, on this `port` or with 0 on a free one. Gives its address."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"port {port} cannot be used: {os.strerror(error.errno or 0)}; try --port 0") from None
    # Otherwise the end of each answer waits 40 ms for the browser to acknowledge its start.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    app = Guard(_application(board, token), token, port)
    # An access log would hold the token.
    config = uvicorn.Config(app, lifespan="off", ws="none", access_log=False, log_config=None, log_level="warning")
    server = uvicorn.Server(config)
    threading.Thread(target=server.run, args=([listener],), daemon=True).start()
    if board.given and not board.state.done:
        threading.Thread(target=_plan_at_once, args=(board,), daemon=True).start()
    try:
        yield f"http://{LOOPBACK}:{port}/{token}/"
    finally:
        server.should_exit = True
        if search := board.search:
            search.stop.set()


def _plan_at_once(board: Board) -> None:
    with board.acting(board.state.revision):
        try:
            ACTIONS["take_given"](board, Form({}, Uploads()))
        except Exception as error:
            board.tell("The files could not be planned", failure=_explained(error))


def _application(board: Board, token: str) -> Starlette:
    uploads = Uploads()

    def act(name: str, form: Form) -> Response:
        with board.acting(form.values.get("revision")):
            ACTIONS[name](board, form)
            return JSONResponse(board.document())

    def ask(name: str, form: Form) -> Response:
        return JSONResponse(QUESTIONS[name](board, form))

    def download(name: str, _: Form) -> Response:
        with tempfile.TemporaryDirectory() as folder:
            write_plan(board.plan, path := Path(folder, _DOWNLOADS[name]))
            return Response(path.read_bytes(), media_type="application/octet-stream")

    async def upload(request: Request) -> Response:
        return JSONResponse(uploads.add(request.query_params.get("name", ""), await request.body()))

    routes = [
        _route("/act/{name}", ACTIONS, act, uploads),
        _route("/ask/{name}", QUESTIONS, ask, uploads),
        _route("/download/{name}", _DOWNLOADS, download, uploads),
        Route("/upload", upload, methods=["POST"], max_body_size=MAX_FILE_BYTES),
        Mount("/chart", StaticFiles(packages=[("mold_ls.report.html", "static")])),
        Mount("/", StaticFiles(packages=[("mold_ls.board", "static")], html=True)),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], max_body_size=_MOST_FORM_BYTES)


def _route(path: str, names: Collection[str], work: Callable[[str, Form], Response], uploads: Uploads) -> Route:
    """The `work` takes one of the `names` and a form. It runs in a thread, so that a search holds up nothing else."""

    async def endpoint(request: Request) -> Response:
        name, body = request.path_params["name"], await request.body()
        if name not in names:
            raise HTTPException(404)
        try:
            return await run_in_threadpool(lambda: work(name, Form(parse(body), uploads)))
        except Exception as error:
            status = 409 if isinstance(error, Conflict) else 422 if isinstance(error, InputError) else 500
            return JSONResponse({"error": _explained(error)}, status)

    return Route(path, endpoint, methods=["POST"])


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("mold_ls").error("an action on the board failed", exc_info=error)
    return f"that failed through a fault in mold-ls ({type(error).__name__}: {error}), and the plan is as it was"
