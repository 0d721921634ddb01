from gaitd.config import load_config
from gaitd.daemon.control.reload import reloadable_part


def test_a_reload_keeps_what_needs_a_restart_and_takes_the_rest():
    running = load_config()
    changes = ["mqtt.port=1999", "loop.priority=10", "feedback.led_pin=5", "loop.hung_after_s=9", "state.ttl_ms=99"]
    config, need_restart = reloadable_part(running, load_config(None, changes))
    assert need_restart == ["mqtt", "loop.priority", "feedback (its pins changed)"]
    assert config.model_dump() == load_config(None, changes[3:]).model_dump()
