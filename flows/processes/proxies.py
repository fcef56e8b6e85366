"""An office proxy is for the outside world, but Prefect's client would send it loopback traffic too."""

import os
from urllib.request import getproxies

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def past_the_proxy() -> dict[str, str]:
    """The environment variables that exempt loopback, and leave the proxy to all else. None where there is no proxy."""
    proxies = getproxies()
    exempt = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies.keys() & {"http", "https", "all", "ws", "wss", "socks"} or "*" in exempt:
        return {}
    hosts = ",".join(dict.fromkeys([*exempt, *_LOOPBACK]))
    # macOS and Windows have proxy settings of their own, which Python ignores once any such variable is set.
    from_the_system = {
        f"{scheme}_proxy": url
        for scheme, url in proxies.items()
        if not (os.environ.get(f"{scheme}_proxy") or os.environ.get(f"{scheme}_proxy".upper()))
    }
    return from_the_system | {"NO_PROXY": hosts, "no_proxy": hosts}
