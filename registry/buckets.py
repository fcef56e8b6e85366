"""Opening a bucket, and saying what is wrong with it. obstore gives the store's answer only as text."""

import os
import re
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import urlsplit

from registry.errors import RegistryError, Unavailable
from registry.names import is_own_host

if TYPE_CHECKING:
    from obstore.store import ObjectStore

Action = Literal["read", "list", "write", "delete"]

# By default obstore retries for three minutes, during which a command would seem to hang.
_RETRIES: Any = {
    "max_retries": 3,
    "retry_timeout": timedelta(seconds=10),
    "backoff": {"init_backoff": timedelta(seconds=0.1), "max_backoff": timedelta(seconds=1), "base": 2},
}
_ENDPOINTS = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")
_RIGHTS = {"read": "s3:GetObject", "list": "s3:ListBucket", "write": "s3:PutObject", "delete": "s3:DeleteObject"}

NO_CONDITIONS = (
    "its store has no conditional writes (If-None-Match), so two writers could take one number; "
    "upgrade the store, or use another or a folder"
)
_NO_BUCKET = "there is no such bucket; check the bucket's name and the endpoint, or create it"
_WRONG_KEYS = "its store does not accept the keys; check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN"
_WRONG_REGION = "the bucket is in another region; set AWS_REGION"
_CAUSES = {
    "NoSuchBucket": _NO_BUCKET,
    "InvalidBucketName": _NO_BUCKET,
    "ContainerNotFound": _NO_BUCKET,
    "InvalidAccessKeyId": _WRONG_KEYS,
    "SignatureDoesNotMatch": _WRONG_KEYS,
    "InvalidToken": _WRONG_KEYS,
    "ExpiredToken": _WRONG_KEYS,
    "AuthorizationHeaderMalformed": _WRONG_REGION,
    "PermanentRedirect": _WRONG_REGION,
    "RequestTimeTooSkewed": "this machine's clock is wrong; set it",
    "NotImplemented": NO_CONDITIONS,
}


def open_bucket(location: str) -> "ObjectStore":
    from obstore.exceptions import BaseError
    from obstore.store import from_url

    try:
        return from_url(location, retry_config=_RETRIES, client_options=_past_the_proxy(location))
    except (BaseError, ValueError) as error:
        raise RegistryError(
            f"The registry {location} cannot be opened ({first_line(error)}); "
            "name a folder or an s3://, gs:// or az:// URL."
        ) from error


def status_of(error: Exception) -> int | None:
    found = re.search(r"status code: (\d{3})", str(error))
    return int(found[1]) if found else None


def is_lasting(error: Exception) -> bool:
    """Whether the store named a fault of the bucket as a whole, such as its absence."""
    return _code_of(error) in _CAUSES


def failure(location: str, action: Action, error: Exception) -> RegistryError:
    from obstore.exceptions import NotSupportedError

    status, code = status_of(error), _code_of(error)
    if code in _CAUSES:
        cause = _CAUSES[code]
    elif action == "write" and (status == 501 or isinstance(error, NotImplementedError | NotSupportedError)):
        cause = NO_CONDITIONS
    elif status in (401, 403):
        cause = _WRONG_KEYS if status == 401 else f"the keys may not {action} there; grant them {_RIGHTS[action]}"
    elif status == 404:
        cause = _NO_BUCKET
    elif "redirect without LOCATION" in str(error):
        cause = _WRONG_REGION
    elif "BadScheme" in str(error):
        cause = "its endpoint is plain HTTP; use HTTPS, or set AWS_ALLOW_HTTP=true"
    elif status == 400 and code != "RequestTimeout":
        cause = f"its store refuses to {action} ({code or status}); check the endpoint and the region"
    else:
        innermost = re.findall(r'(?:message|error): "?([\w ]+)', str(error))
        said = f"it answered {status}" if status else innermost[-1] if innermost else "no answer"
        return Unavailable(
            f"The registry {location} cannot be reached ({said}); check the connection and try again.{_hint(location)}"
        )
    return unusable(location, cause)


def unusable(location: str, cause: str) -> RegistryError:
    return RegistryError(f"The registry {location} cannot be used: {cause}.{_hint(location)}")


def first_line(error: Exception) -> str:
    """obstore follows it with a dump of the Rust error."""
    return str(error).strip().partition("\n")[0].rstrip(": ")


def _past_the_proxy(location: str) -> Any:
    """For a store on this machine. obstore ignores HTTP_PROXY only if given a proxy, which it is told not to use."""
    endpoint = next(filter(None, map(os.environ.get, _ENDPOINTS)), "")
    host = urlsplit(endpoint).hostname or ""
    if not (location.startswith("s3") and is_own_host(host)):
        return None
    # Any option displaces all those of the environment.
    given = {
        name: os.environ.get(f"AWS_{name.upper()}", "false") for name in ("allow_http", "allow_invalid_certificates")
    }
    return given | {"proxy_url": endpoint, "proxy_excludes": host}


def _code_of(error: Exception) -> str:
    found = re.search(r"<Code>(\w+)</Code>", str(error))
    return found[1] if found else ""


def _hint(location: str) -> str:
    if not location.startswith("s3") or os.environ.get("AWS_ACCESS_KEY_ID"):
        return ""
    return (
        " AWS_ACCESS_KEY_ID is not set, and AWS_PROFILE and ~/.aws are not read; unless this machine has a role, "
        "set what `aws configure export-credentials --format env` prints."
    )
