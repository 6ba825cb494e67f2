"""The server's routes, and the uploads that it keeps."""

import hashlib
import json
import secrets
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

import slotcoax
from slotcoax.case.model import OR_DESIGN
from slotcoax.web import tasks
from slotcoax.web.lanes import Cancelled, Lane
from slotcoax.web.schema import page_schema

MOST_UPLOAD, MOST_REQUEST = 20_000_000, 1_000_000  # bytes
_KEPT_UPLOADS = 200_000_000  # bytes, so that undo can go back to an earlier drawing
_IDLE_JOBS = 3  # idle lanes that are kept running, for tabs that may ask again
_STATIC = {file.name: file.read_bytes() for file in files(__package__).joinpath("static").iterdir()}
_MEDIA = {"js": "text/javascript", "css": "text/css"}
_SHARED_LANES = {tasks.preview: "preview", tasks.rate: "rate", tasks.band: "rate"}
_JOBS = (tasks.optimise, tasks.tune, tasks.antenna, tasks.design, tasks.afresh, tasks.fit_fins, tasks.pattern_table)


class Page:
    """``scratch`` is a folder of the server's own. Uploads stay in memory, under a digest and never under a path.

    The quick tasks of all tabs share two lanes. Each tab has its own lane for the long ones. A lane is one worker
    process.
    """

    def __init__(self, case: slotcoax.Case, fresh: dict[str, slotcoax.Case], token: str, scratch: Path) -> None:
        self._token, self._scratch, self._uploads = token, scratch, OrderedDict[str, dict[str, bytes]]()
        tables, self._own_files = tasks.for_the_form(case)
        start, own = {"case": tables, "upload": "start"}, {"start": self._own_files}
        self._start = start | {
            "fresh": {units: tasks.for_the_form(one)[0] for units, one in fresh.items()},
            "schema": page_schema(),
            "most_upload": MOST_UPLOAD,
        }
        self.lanes = {name: Lane(tasks.warm_up, start, own, name == "rate") for name in ("preview", "rate")}

    def app(self, lifespan: Callable[[Starlette], Any]) -> Starlette:
        routes = [
            Route("/", self._index),
            Route("/static/{name}", self._static),
            Route("/api/start", self._starting_case),
            Route("/api/progress", self._progress),
            Route("/api/cancel", self._cancel, methods=["POST"]),
            Route("/api/upload", self._upload, methods=["POST"]),
            Route("/api/open", self._open, methods=["POST"]),
            Route("/api/download/{name}", self._download, methods=["POST"]),
            *(
                Route(f"/api/{task.__name__}", self._solving(task), methods=["POST"])
                for task in (*_SHARED_LANES, *_JOBS)
            ),
        ]
        handlers = dict.fromkeys((slotcoax.SlotcoaxError, Cancelled, HTTPException, ClientDisconnect), _explain)
        return Starlette(routes=routes, exception_handlers=handlers, lifespan=lifespan)

    async def _index(self, _: Request) -> Response:
        return HTMLResponse(_STATIC["index.html"].replace(b"{token}", self._token.encode()))

    async def _static(self, request: Request) -> Response:
        name = request.path_params["name"]
        if name not in _STATIC or not (media := _MEDIA.get(name.rpartition(".")[2])):
            raise HTTPException(404)
        return Response(_STATIC[name], media_type=media)

    async def _starting_case(self, _: Request) -> Response:
        return JSONResponse(self._start)

    async def _progress(self, request: Request) -> Response:
        lane = self.lanes.get(f"tab {_tab(request)}")
        done, total = (lane and not lane.is_idle and lane.progress) or (0, None)
        return JSONResponse({"solves": done, "of": total})

    async def _cancel(self, request: Request) -> Response:
        names = ("preview", "rate") if request.query_params.get("what") == "verdict" else (f"tab {_tab(request)}",)
        for name in self.lanes.keys() & names:
            self.lanes[name].cancel(_tab(request))
        return JSONResponse({})

    async def _run(self, request: Request, task: Callable[..., Any], *arguments: Any) -> Any:
        name = _SHARED_LANES.get(task, f"tab {_tab(request)}")
        if name not in self.lanes:
            for idle in [key for key, lane in self.lanes.items() if key.startswith("tab") and lane.is_idle][
                :-_IDLE_JOBS
            ]:
                self.lanes.pop(idle).close()
            self.lanes[name] = Lane()
        return await self.lanes[name].run(_tab(request), task, *arguments)

    def _solving(self, task: Callable[..., tasks.Json]) -> Callable[[Request], Awaitable[Response]]:
        async def solve(request: Request) -> Response:
            return JSONResponse(await self._run(request, task, *await self._design(request)))

        return solve

    async def _upload(self, request: Request) -> Response:
        name = request.query_params.get("name", "").replace("\\", "/").rpartition("/")[2].strip()[-200:]
        return JSONResponse({"upload": self._keep({name: await _body(request, MOST_UPLOAD)}), "name": name})

    async def _open(self, request: Request) -> Response:
        given = self._files(request.query_params.get("upload"))
        tables, own = await self._run(request, tasks.open_case, await _body(request, MOST_UPLOAD), given)
        return JSONResponse({"case": tables, "upload": self._keep(own)})

    async def _download(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in tasks.DOWNLOADS:
            raise HTTPException(404)
        scratch = self._scratch / f"{secrets.token_hex(8)}-{name}"
        try:
            content = await self._run(request, tasks.download, *await self._design(request), name, scratch)
        except slotcoax.CaseError as error:
            raise slotcoax.CaseError(error.key, error.problem.replace(scratch.name, name)) from None
        finally:
            scratch.unlink(missing_ok=True)
        return Response(content, media_type="application/octet-stream")

    async def _design(self, request: Request) -> tuple[tasks.Json, tasks.Files]:
        try:
            design = json.loads(await _body(request, MOST_REQUEST))
            parts = [design, *([design["tested"]] if design.get("tested") else [])]
            numbers = [design.get("hold") or 0, *(design.get("volts") or ())]
            if all(isinstance(one["case"], dict) for one in parts) and all(isinstance(n, int | float) for n in numbers):
                return design, {str(one.get("upload")): self._files(one.get("upload")) for one in parts}
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        raise HTTPException(400, "The request holds no design.")

    def _files(self, upload: object) -> dict[str, bytes]:
        if (name := str(upload)) in self._uploads:
            self._uploads.move_to_end(name)
        return self._own_files if name == "start" else self._uploads.get(name, {})

    def _keep(self, given: dict[str, bytes]) -> str:
        digest = hashlib.sha256(repr([(name, hashlib.sha256(data).digest()) for name, data in given.items()]).encode())
        self._uploads[digest.hexdigest()] = given
        while sum(len(data) + 1000 for own in self._uploads.values() for data in own.values()) > _KEPT_UPLOADS:
            self._uploads.popitem(last=False)
        return digest.hexdigest()


def _tab(request: Request) -> str:
    return request.query_params.get("tab", "")[:64]


async def _body(request: Request, limit: int) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise HTTPException(413, f"That is over the limit of {limit // 10**6} MB.")
    return bytes(body)


async def _explain(_: Request, error: Exception) -> Response:
    answer: tasks.Json = {"key": "", "problem": str(error) or "cancelled"}
    status = 422 if isinstance(error, slotcoax.SlotcoaxError) else 409
    if isinstance(error, slotcoax.CaseError):
        picture = error.picture._asdict() if error.picture else None
        problem = error.problem.replace(OR_DESIGN, ', or type what you need under "From a specification"')
        answer = {"key": error.key, "problem": problem, "mend": dict(error.mend), "picture": picture}
    elif isinstance(error, HTTPException):
        status, answer["problem"] = error.status_code, error.detail
    return Response(json.dumps(answer), status, media_type="application/json")
