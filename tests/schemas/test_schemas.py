import jsonschema
import pytest

from gaitd.gait import Pipeline
from gaitd.messages import Emg, Event, Stamper, field_names
from gaitd.schemas import schema_of
from gaitd.schemas.generate import KINDS, TABLES_BEGIN, build_schema, field_tables
from gaitd.simulation.walker import Bout, Walker
from tests.support.daemon import check_schema
from tests.support.programs import ROOT
from tests.support.rigs import BOTH_LEGS_FULL

REGENERATE = "run python -m gaitd.schemas.generate"


@pytest.mark.parametrize("kind", KINDS)
def test_each_shipped_schema_is_current_sound_and_describes_every_field(kind):
    schema = schema_of(kind.type)
    assert schema == build_schema(kind), REGENERATE
    jsonschema.Draft202012Validator.check_schema(schema)
    assert set(field_names(kind)) - {"columns"} <= schema["properties"].keys()


def test_the_docs_tables_are_current():
    assert (ROOT / "docs/messages.md").read_text().partition(TABLES_BEGIN)[2] == field_tables(), REGENERATE


def test_a_full_rigs_messages_hold_to_their_schemas():
    pipeline, stamper = Pipeline(BOTH_LEGS_FULL), Stamper("run", simulated=True)
    frames = Walker([Bout("stand", 1.5), Bout("walk", 5)]).frames(BOTH_LEGS_FULL)
    messages = [message for frame in frames for message in pipeline.update(frame)]
    assert {message.type for message in messages} == {"event", "state", "stride"}
    for message in [*messages, Emg("left", "soleus", "onset", 1.0, 1.02)]:
        check_schema(stamper.stamp(message))


@pytest.mark.parametrize("change", [{"event": "stumble"}, {"t": None}, {"v": 2}, {"seq": None}, {"side": "both"}])
def test_a_wrong_message_does_not_hold(change):
    payload = Stamper("run", simulated=False).stamp(Event("right", "toe_off", 1.0, 1.01, "fused"))
    jsonschema.validate(payload | {"a_later_field": 1}, schema_of("event"))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(payload | change, schema_of("event"))
