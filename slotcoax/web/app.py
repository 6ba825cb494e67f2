"""The server's routes."""

import json
import secrets
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

import slotcoax
from slotcoax.case.editing.draft import Draft, own_files
from slotcoax.web import jobs, tasks
from slotcoax.web.downloads import DOWNLOADS, download
from slotcoax.web.edits import apply_edit
from slotcoax.web.files import open_files
from slotcoax.web.kept import Kept
from slotcoax.web.lanes import Cancelled, Lane
from slotcoax.web.order import Json, Options, Order, changed, refusal, upload_id
from slotcoax.web.schema import page_schema

MOST_UPLOAD, MOST_REQUEST = 20_000_000, 1_000_000  # bytes
_IDLE_JOBS = 3  # idle lanes that are kept running, for tabs that may ask again
_STATIC = {file.name: file.read_bytes() for file in files(__package__).joinpath("static").iterdir()}
_MEDIA = {"js": "text/javascript", "css": "text/css"}
_JOBS = (jobs.optimise, jobs.tune, jobs.schedule, jobs.design, jobs.fit_fins, jobs.compare, jobs.calibrate)
_Task = Callable[..., Any]
_NO_DESIGN = "The request holds no design."


class Page:
    """``scratch`` is a folder of the server's own. Uploads stay in memory, under a digest and never under a path.

    The quick tasks of all tabs share two lanes. Each tab has its own lane for the long ones. A lane is one worker
    process.
    """

    def __init__(self, case: slotcoax.Case | None, token: str, scratch: Path) -> None:
        self._token, self._scratch = token, scratch
        self._uploads = Kept[dict[str, bytes]](200_000_000)
        self._antennas, self._ratings = Kept[bytes](100_000_000), Kept[bytes](20_000_000)
        draft = Draft.of(case or jobs.fresh_case(scratch), "start")
        if not case:
            draft.put("name", "Worked example", chosen=True)
        self._own_files = own_files(case) if case else {}
        start = Order(draft, Options(), {"start": self._own_files})
        self._start = changed(start, case.antenna.remarks if case and case.antenna else ()) | {
            "schema": page_schema(),
            "downloads": {name: one._asdict() | {"write": None} for name, one in DOWNLOADS.items()},
            "most_upload": MOST_UPLOAD,
        }
        self.lanes = {name: Lane(tasks.warm_up, start, name == "rate") for name in ("preview", "rate")}

    def app(self, lifespan: Callable[[Starlette], Any]) -> Starlette:
        posts: dict[str, Callable[[Request], Awaitable[Response]]] = {
            "cancel": self._cancel,
            "upload": self._upload,
            "edit": self._edit,
            "preview": self._preview,
            "rate": partial(self._rating, tasks.rate),
            "band": partial(self._rating, tasks.band),
            "pattern": partial(self._rating, tasks.pattern),
            "antenna": self._antenna,
            "open": partial(self._job, open_files, "rate"),  # a part is rated as it is opened
            "afresh": partial(self._job, jobs.afresh, "rate"),
            "download/{name}": self._download,
            **{job.__name__: partial(self._job, job, None) for job in _JOBS},
        }
        routes = [
            Route("/", self._index),
            Route("/static/{name}", self._static),
            Route("/api/start", self._starting_case),
            Route("/api/progress", self._progress),
            *(Route(f"/api/{path}", answer, methods=["POST"]) for path, answer in posts.items()),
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
        """Cancel the tab's job, or its verdicts, or with no ``what`` both."""
        for what in {"job", "verdict"} & {request.query_params.get("what")} or ("job", "verdict"):
            for lane in self.lanes.values():
                lane.cancel(f"{_tab(request)} {what}")
        return JSONResponse({})

    async def _run(self, request: Request, what: str, name: str | None, task: _Task, *arguments: Any) -> Any:
        """Run the task in the lane of this ``name``, or else in the tab's own, where a job displaces a verdict."""
        if name is None:
            if (name := f"tab {_tab(request)}") not in self.lanes:
                idle = [key for key, lane in self.lanes.items() if key.startswith("tab") and lane.is_idle]
                for key in idle[:-_IDLE_JOBS]:
                    self.lanes.pop(key).close()
                self.lanes[name] = Lane()
            self.lanes[name].cancel(f"{_tab(request)} verdict")
        return await self.lanes[name].run(f"{_tab(request)} {what}", task, *arguments)

    async def _edit(self, request: Request) -> Response:
        """A slider's edit is answered with its picture, which spares the page a second request."""
        order = await self._order(request)
        try:
            said = [text for edit in order.options.edits for text in apply_edit(order.draft, edit)]
        except slotcoax.CaseError:
            raise
        except (ValueError, TypeError, AttributeError, LookupError):
            raise HTTPException(400, _NO_DESIGN) from None
        answer = changed(order := self._with_files(order), said)
        if not (answer["keys"] and (order.options.with_picture or order.options.hold)):
            return JSONResponse(answer)
        try:
            look = await self._run(request, "verdict", "preview", tasks.preview, order)
        except (slotcoax.SlotcoaxError, Cancelled) as error:  # the edit stands, and its own preview will say why
            return JSONResponse(answer | ({"unheld": refusal(error)} if order.options.hold else {}))
        if order.options.hold:
            order.draft.put("coupler.gap", look["case"]["coupler"]["gap"])
            answer = changed(order, said)
        return JSONResponse(answer | {"look": look})

    async def _preview(self, request: Request) -> Response:
        return JSONResponse(await self._run(request, "verdict", "preview", tasks.preview, await self._order(request)))

    async def _rating(self, task: _Task, request: Request) -> Response:
        order = await self._order(request)
        if not (content := self._ratings.get(key := f"{task.__name__} {order.keys()['layer']}")):
            content = bytes(JSONResponse(await self._run(request, "verdict", "rate", task, order)).body)
            self._ratings.put(key, content, len(content))
        return Response(content, media_type="application/json")

    async def _antenna(self, request: Request) -> Response:
        keys = (order := await self._order(request)).keys()
        if not (content := self._ratings.get(f"antenna {keys['antenna']}")):
            order = self._with_its_antenna(order)
            content = self._keep_antenna(keys, await self._run(request, "verdict", None, tasks.antenna, order))
        return Response(content, media_type="application/json")

    def _with_its_antenna(self, order: Order) -> Order:
        keys = order.keys()
        return order._replace(kept=self._antennas.get(keys["design"]) or self._antennas.get(keys["antenna"]))

    def _keep_antenna(self, keys: dict[str, str], answer: Json) -> bytes:
        """A design is kept through a change of units, since a new analysis would not find what it had to say."""
        if pickled := answer.pop("pickled", None):
            self._antennas.put(keys["design" if answer["result"]["designed"] else "antenna"], pickled, len(pickled))
        content = bytes(JSONResponse(answer["result"]).body)
        self._ratings.put(f"antenna {keys['antenna']}", content, len(content))
        return content

    async def _job(self, job: _Task, lane: str | None, request: Request) -> Response:
        answer = await self._run(request, "job", lane, job, await self._order(request))
        for own in answer.pop("files", ()):
            self._keep_upload(own)
        if "result" in answer and answer["keys"]:
            self._keep_antenna(answer["keys"], answer)
        answer.pop("pickled", None)
        return JSONResponse(answer)

    async def _upload(self, request: Request) -> Response:
        name = request.query_params.get("name", "").replace("\\", "/").rpartition("/")[2].strip()[-200:]
        return JSONResponse({"upload": self._keep_upload({name: await _body(request, MOST_UPLOAD)}), "name": name})

    def _keep_upload(self, given: dict[str, bytes]) -> str:
        self._uploads.put(name := upload_id(given), given, sum(map(len, given.values())))
        return name

    async def _download(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in DOWNLOADS:
            raise HTTPException(404)
        order, scratch = await self._order(request), self._scratch / f"{secrets.token_hex(8)}-{name}"
        order = self._with_its_antenna(order)
        try:
            lane = None if DOWNLOADS[name].view else "rate"
            content = await self._run(request, "job", lane, download, order, name, scratch)
        except slotcoax.CaseError as error:
            raise slotcoax.CaseError(error.key, error.problem.replace(scratch.name, name)) from None
        finally:
            scratch.unlink(missing_ok=True)
        return Response(content, media_type="application/octet-stream")

    async def _order(self, request: Request) -> Order:
        """The body is a draft, with any ``options`` beside its own keys."""
        try:
            body = json.loads(await _body(request, MOST_REQUEST))
            order = Order(Draft.model_validate(body), Options.model_validate(body.get("options", {})), {})
        except (ValueError, RecursionError):
            raise HTTPException(400, _NO_DESIGN) from None
        return self._with_files(order)

    def _with_files(self, order: Order) -> Order:
        draft = order.draft
        names = map(str, [draft.upload, draft.tested and draft.tested.upload, *order.options.uploads])
        uploads = {name: self._own_files if name == "start" else self._uploads.get(name) or {} for name in names}
        return order._replace(uploads=uploads)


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
    answer, status = refusal(error), 422 if isinstance(error, slotcoax.SlotcoaxError) else 409
    if isinstance(error, HTTPException):
        status, answer["problem"] = error.status_code, error.detail
    return Response(json.dumps(answer), status, media_type="application/json")
