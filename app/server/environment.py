"""The environment that Prefect needs before it is imported, in every process."""

import os
import sys
import urllib.request

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def switch_off_telemetry() -> None:
    os.environ.update(NO_TELEMETRY)


def system_exceptions() -> list[str]:
    """The hosts that the system's own settings reach without their proxy, as Windows and macOS write them."""
    if sys.platform == "win32":
        import winreg

        path = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"
        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, path) as key:
                return str(winreg.QueryValueEx(key, "ProxyOverride")[0]).split(";")
        except OSError:
            return []
    # Only macOS has it.
    settings: dict[str, list[str]] = getattr(urllib.request, "_get_proxy_settings", dict)()
    return list(settings.get("exceptions", []))


def bypass_proxy_on_loopback() -> None:
    """A company's web proxy cannot reach a server on this machine.

    Python consults the system's settings only while no variable speaks of proxies, so they are copied to variables.
    """
    proxies = urllib.request.getproxies()
    hosts = proxies.pop("no", "").split(",")
    if not proxies:
        return
    if not urllib.request.getproxies_environment():
        os.environ.update({f"{scheme}_proxy": url for scheme, url in proxies.items()})
        # A variable can name a host or a domain, and no other pattern.
        hosts = [host.strip().removeprefix("*") for host in system_exceptions()]
        hosts = [host for host in hosts if not set(host) & set("*<>/")]
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(
        dict.fromkeys(filter(None, [*hosts, "127.0.0.1", "localhost"]))
    )
