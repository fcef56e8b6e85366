"""The page on which anyone can try a release with a phone's own sensors."""

import base64
import hashlib
import json
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, HTMLResponse

LITERT_VERSION = "2.5.3"

_PACKAGES = ("core", "wasm-utils")
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm"}
_IMPORT_MAP = '<script type="importmap">{}</script>'


def router(litert_dir: Path | None) -> APIRouter:
    """`/models/{model}/try` and its files under `/try/`.

    LiteRT.js comes from a CDN, or from `litert_dir`: the folder `node_modules/@litertjs` that npm makes.
    """
    source = _source_folder()
    assets = _servable(source, "")
    if litert_dir is None:
        roots = {name: f"https://cdn.jsdelivr.net/npm/@litertjs/{name}@{LITERT_VERSION}/" for name in _PACKAGES}
        hosts = " ".join(["'self'", *roots.values()])
    else:
        assets |= _runtime_files(litert_dir)
        roots = {name: f"../../try/litert/{name}/" for name in _PACKAGES}
        hosts = "'self'"
    imports = json.dumps({"imports": {f"@litertjs/{name}": f"{roots[name]}dist/index.js" for name in roots}})
    html = (source / "index.html").read_text("utf-8").replace(_IMPORT_MAP, _IMPORT_MAP.format(imports))
    digest = base64.b64encode(hashlib.sha256(imports.encode()).digest()).decode()
    headers = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
    policy = (
        f"default-src 'none'; script-src {hosts} 'sha256-{digest}' 'wasm-unsafe-eval'; connect-src {hosts}; "
        "style-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    routes = APIRouter(include_in_schema=False)

    @routes.get("/models/{model}/try")
    def page() -> HTMLResponse:
        # The same for every model: the script reads the name from its address.
        return HTMLResponse(html, headers=headers | {"Content-Security-Policy": policy})

    @routes.get("/try/{name:path}")
    def asset(name: str) -> FileResponse:
        if name not in assets:
            raise HTTPException(404, "The trial page has no such file.")
        return FileResponse(assets[name], headers=headers, media_type=_MEDIA_TYPES[assets[name].suffix])

    return routes


def _source_folder() -> Path:
    in_wheel = Path(__file__).with_name("web")
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[1] / "clients" / "web" / "src"


def _runtime_files(litert_dir: Path) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for name in _PACKAGES:
        if not (litert_dir / name / "dist" / "index.js").is_file():
            raise FileNotFoundError(
                f"{litert_dir} does not hold LiteRT.js; run `npm install @litertjs/core@{LITERT_VERSION}` "
                "and name the folder node_modules/@litertjs."
            )
        files |= _servable(litert_dir / name, f"litert/{name}/")
    return files


def _servable(folder: Path, prefix: str) -> dict[str, Path]:
    """Address → file. Requests are looked up here, so none of them ever becomes a path."""
    files = (file for file in folder.rglob("*") if file.suffix in _MEDIA_TYPES)
    return {prefix + file.relative_to(folder).as_posix(): file for file in files}
