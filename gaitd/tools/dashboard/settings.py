"""Where the dashboard listens, and when it calls data stale."""

from pathlib import Path

from gaitd.settings import Settings, setting


class DashboardSettings(Settings):
    host: str = setting("127.0.0.1", "The address to listen on; 0.0.0.0 is every IPv4 network.", min_length=1)
    port: int = setting(8750, "The TCP port of the page.", ge=1, le=65535)
    token_file: Path | None = setting(
        None, "A file with the token that the page asks for. Without it or GAITD_DASHBOARD_TOKEN, one is made."
    )
    cert_file: Path | None = setting(None, "A certificate (PEM), with which the page is HTTPS.")
    key_file: Path | None = setting(None, "Its private key, unless that is inside cert_file.")
    stale_after_ms: float = setting(
        600, "A leg whose newest state is older than this is shown as stale.", ge=200, le=800
    )
    baseline_strides: int = setting(
        20, "How many strides a baseline walk takes before it proposes a band.", ge=4, le=500
    )
