"""Compress responses. The large scripts are compressed once, not once for each visitor."""

import gzip
import mimetypes
import pkgutil
import threading
from functools import cache

import flask
from dash import Dash
from dash.fingerprint import check_fingerprint
from flask_compress import Compress

YEAR = 365 * 24 * 3600

_packing = threading.Lock()


def install(app: Dash) -> None:
    """Compress an app's responses."""
    server: flask.Flask = app.server
    server.config.update(
        COMPRESS_ALGORITHM=["zstd", "gzip"], COMPRESS_LEVEL=1, COMPRESS_ZSTD_LEVEL=1
    )
    Compress(server)
    mimetypes.add_type("text/javascript", ".js")  # the Windows registry can say text/plain
    mimetypes.add_type("text/css", ".css")

    @server.before_request
    def packed_script() -> flask.Response | None:
        arguments = flask.request.view_args or {}
        if "fingerprinted_path" not in arguments or not flask.request.accept_encodings["gzip"]:
            return None
        package = arguments["package_name"]
        path, is_versioned = check_fingerprint(arguments["fingerprinted_path"])
        if not path.endswith(".js") or path not in app.registered_paths.get(package, ()):
            return None
        with _packing:
            content = _packed(package, path)
        response = flask.Response(content, mimetype="text/javascript")
        response.headers.update({"Content-Encoding": "gzip", "Vary": "Accept-Encoding"})
        if is_versioned:
            response.cache_control.max_age = YEAR
        else:
            response.set_etag(content[-8:].hex())  # gzip ends with a checksum and the length
            response.make_conditional(flask.request)
        return response


@cache
def _packed(package: str, path: str) -> bytes:
    return gzip.compress(pkgutil.get_data(package, path) or b"", compresslevel=6, mtime=0)
