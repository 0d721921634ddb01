"""YAML text into a Document. No error quotes the text, since a line may hold a secret."""

import codecs
import re
import warnings
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from gaitd.config.document import Document, Key, Place, dotted
from gaitd.errors import ConfigError

LARGEST_FILE_KB = 256
MOST_VALUES = 5000
DEEPEST_NESTING = 20

_TAG = "tag:yaml.org,2002:"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_REMEDIES = {
    "mapping values are not allowed": "Check the indent, and that each key here and above ends in a colon and a space.",
    "could not find expected ':'": "Write key: value, with a space after the colon.",
    "end of stream": "Close the quote or bracket.",
    "expected ',' or": "Close the bracket, or put a comma between its items.",
    "block end": "Indent it as far as the other keys of its section.",
    "another document": "Remove the --- line.",
    "alias": "Put a value that begins with * or & in quotes.",
    "escape": "Put a value with backslashes in single quotes.",
}


def read_text(file: Path) -> str:
    """The file's text, in whichever encoding an editor saved it, with plain line ends."""
    try:
        with file.open("rb") as stream:
            raw = stream.read(LARGEST_FILE_KB * 1024 + 1)
    except OSError as error:
        raise ConfigError(f"{file} cannot be read: {error.strerror}. Check the path and its permissions.") from error
    if len(raw) > LARGEST_FILE_KB * 1024:
        raise ConfigError(f"{file} is over {LARGEST_FILE_KB} kB, the limit for settings. Is it the right file?")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeError:
        # Old Windows editors. Bytes that are no text at all become control characters, which are refused later.
        text = raw.decode("cp1252", errors="replace").replace("\ufffd", "\0")
    # Text pasted from a web page has no-break spaces, which YAML would take for part of a key.
    return re.sub("\r\n?", "\n", text).replace("\u00a0", " ")


def parse_file(file: Path, text: str) -> Document:
    place = Place(str(file), folder=file.parent)
    document = Document(places={(): place})
    data = _Reader(document, place, numbered=True).read(text, ())
    if not isinstance(data, dict | None):
        raise ConfigError(f"{document.place(())}: expected settings. Write key: value, with a space after the colon.")
    document.data = data or {}
    return document


def parse_override(override: str) -> Document:
    """One `--set dotted.key=value`."""
    name, equals, text = override.partition("=")
    key = tuple(name.strip().split("."))
    if not equals or not all(key):
        raise ConfigError("--set takes KEY=VALUE, such as --set mqtt.port=1884.")
    if len(key) > DEEPEST_NESTING:
        raise ConfigError(f"--set: a key has at most {DEEPEST_NESTING} parts.")
    place = Place("--set")
    document = Document(places={key[:length]: place for length in range(1, len(key) + 1)})
    text = text.strip()
    # The shell has taken the quotes off, so # and : in a bare value are meant as text.
    is_yaml = re.fullmatch(r"[\[{\"'].*|~|[-+]?[\w.][\w.+-]*", text, re.DOTALL)
    value: Any = _Reader(document, place, numbered=False).read(text, key) if is_yaml else text or None
    for part in reversed(key):
        value = {part: value}
    document.data = value
    return document


class _Reader:
    """Turns nodes into plain data itself, to note each line and to count what aliases expand to."""

    def __init__(self, document: Document, place: Place, numbered: bool) -> None:
        self._places = document.places
        self._origin = place
        self._numbered = numbered
        self._yaml = YAML(typ="safe", pure=True)
        self._values = 0

    def read(self, text: str, key: Key) -> Any:
        if found := _CONTROL_CHARACTER.search(text):
            line = text.count("\n", 0, found.start())
            raise self._error(line, "this is not plain text. Save the settings as UTF-8 text.")
        try:
            with warnings.catch_warnings(action="ignore"):
                if sum(map(text.count, "[{,\n")) > 1000:
                    self._refuse_early(text)
                root = self._yaml.compose(text)
        except MarkedYAMLError as error:
            raise self._syntax_error(error, text.split("\n"), key) from None
        except (YAMLError, RecursionError, AssertionError, ValueError, OverflowError):
            raise ConfigError(f"{self._origin}: this is not YAML that settings could be written in.") from None
        return None if root is None else self._value(root, key, root.start_mark.line, len(key))

    def _refuse_early(self, text: str) -> None:
        """Parsing all of a file that is far past the limits would take minutes on a Pi."""
        depth = 0
        for count, event in enumerate(YAML(typ="safe", pure=True).parse(text)):
            depth += isinstance(event, CollectionStartEvent) - isinstance(event, CollectionEndEvent)
            self._check_limits(
                depth, count // 3, event.start_mark.line
            )  # a value has a key, a start and an end at most

    def _check_limits(self, depth: int, values: int, line: int) -> None:
        if depth > DEEPEST_NESTING:
            raise self._error(line, f"this nests over {DEEPEST_NESTING} deep. Look for a stray bracket or alias.")
        if values > MOST_VALUES:
            raise self._error(line, f"with aliases expanded, this holds over {MOST_VALUES} values. Use fewer.")

    def _value(self, node: Node, key: Key, line: int, depth: int) -> Any:
        self._values += 1
        self._check_limits(depth, self._values, line)
        self._places[key] = self._place(line)._replace(text=node.value if isinstance(node, ScalarNode) else None)
        if isinstance(node, MappingNode):
            return self._section(node, key, depth + 1)
        if isinstance(node, SequenceNode):
            items = enumerate(node.value)
            return [self._value(item, (*key, index), item.start_mark.line, depth + 1) for index, item in items]
        return self._scalar(node, line)

    def _section(self, node: MappingNode, key: Key, depth: int) -> dict[str, Any]:
        section: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for name_node, value_node in sorted(node.value, key=lambda pair: pair[0].tag != f"{_TAG}merge"):
            name, line = name_node.value, name_node.start_mark.line
            if not isinstance(name_node, ScalarNode):
                raise self._error(line, "a key must be a plain name. Remove the brackets around it.")
            if name in lines:
                raise self._error(line, f"{dotted((*key, name))} is already on line {lines[name] + 1}. Keep only one.")
            lines[name] = line
            if name_node.tag != f"{_TAG}merge":
                section[name] = self._value(value_node, (*key, name), line, depth)
                continue
            for source in reversed(value_node.value) if isinstance(value_node, SequenceNode) else [value_node]:
                if not isinstance(source, MappingNode):
                    raise self._error(line, "<< merges sections only. Give it the alias of one.")
                section |= self._value(source, key, line, depth)
        return section

    def _scalar(self, node: Node, line: int) -> Any:
        kind = str(node.tag).removeprefix(_TAG)
        if kind in ("str", "timestamp", "value", "merge"):
            return node.value
        if kind not in ("null", "bool", "int", "float"):
            raise self._error(line, "a value that begins with ! is a YAML tag, and none is known. Put it in quotes.")
        if len(node.value) > 100:
            return node.value
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._yaml.constructor.construct_object(node)
        except (ValueError, LookupError):
            return node.value

    def _syntax_error(self, error: MarkedYAMLError, lines: list[str], key: Key) -> ConfigError:
        problem = error.problem or ""
        began_earlier = any(words in problem for words in ("expected ':'", "end of stream", "expected ',' or"))
        mark = (began_earlier and error.context_mark) or error.problem_mark
        line = min(mark.line, len(lines) - 1)
        if "\t" in lines[line].partition("#")[0]:
            return self._error(line, "this line has a tab, which YAML does not allow there. Use spaces.")
        fallback = "Put a value with special characters in quotes."
        remedy = next((remedy for words, remedy in _REMEDIES.items() if words in problem), fallback)
        return self._error(line, f"{f'the value of {dotted(key)}' if key else 'this'} is not valid YAML. {remedy}")

    def _place(self, line: int) -> Place:
        return self._origin._replace(line=line + 1) if self._numbered else self._origin

    def _error(self, line: int, problem: str) -> ConfigError:
        return ConfigError(f"{self._place(line)}: {problem}")
