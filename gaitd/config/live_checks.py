"""What only the daemon needs of its settings. Loading leaves it out, since a replay has no rig or consumer."""

from gaitd.config.model import Config
from gaitd.errors import ConfigError
from gaitd.feedback.rule_requirements import check_rules_fit
from gaitd.frame import Layout
from gaitd.gait import Pipeline


def live_pipeline(config: Config, layout: Layout) -> Pipeline:
    """Raises ConfigError unless the daemon can run these settings on these sensors."""
    between_states_ms = 1000 / min(config.state.rate_hz, config.rate_hz)
    if config.state.ttl_ms <= between_states_ms:
        raise ConfigError(
            f"state.ttl_ms is {config.state.ttl_ms:g}, but states come {between_states_ms:.0f} ms apart, "
            f"so each would expire before the next. Raise it to {3 * between_states_ms:.0f}."
        )
    check_rules_fit(config.feedback, layout, has_peer=config.peer is not None)
    return Pipeline(layout, config)
