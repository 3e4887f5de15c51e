"""How a message points to a setting: by its keyword. The command shows its flag instead, and a page leaves it out.

Messages travel as plain text, through workers and saved files, so the hint has one spelling that each door can find.
"""

import json
import re
import shlex

#: A keyword whose flag has another name. `read` holds the corrections for a vendor's file.
_MISSING_FORECASTS, _VENDOR_FILE = "missing", "read"
_TEXT = r'"(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u00[01][\da-f])*"'
_HINT = re.compile(rf" \((?P<name>[a-z_]+)=(?P<value>\.\.\.|True|\d+|{_TEXT}|\{{{_TEXT}: (?:{_TEXT}|\.\.\.)\}})\)")
_ENTRY = re.compile(rf"\{{(?P<key>{_TEXT}): (?P<value>.*)\}}")


def hint(name: str, example: str | bool = "", of: str = "") -> str:
    """Such as '(timezone=...)' or '(source="both")', to follow a space.

    With `of`, the keyword takes a dict, and that is the key: '(units={"speed": "knots"})'.
    """
    is_bare = example is True or (str(example).isdecimal() and not of)
    value = str(example) if is_bare else _literal(str(example)) if example else "..."
    return f"({name}={{{_literal(of)}: {value}}})" if of else f"({name}={value})"


def _literal(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def with_flags(message: str) -> str:
    """For the command: '(source="both")' becomes '(--source both)'."""
    return _HINT.sub(lambda named: f" ({_flag(named['name'], named['value'])})", message)


def without_hints(message: str) -> str:
    """For a page, whose controls have labels. A setting's own name, in a message about its value, goes too."""
    return re.sub(r" \([a-z_]+\)(?= must)", "", _HINT.sub("", message))


def without_advice(message: str) -> str:
    """For a page that lacks the control: a last sentence that ends on a hint goes, and the facts before it stay."""
    facts, stop, last = message.rpartition(". ")
    return without_hints(f"{facts}." if stop and _HINT.search(last) else message)


def _flag(name: str, value: str) -> str:
    key = ""
    if entry := _ENTRY.fullmatch(value):
        key, value = json.loads(entry["key"]), entry["value"]
    if name == _VENDOR_FILE:
        name, key = f"against_{key}", ""
    elif name == _MISSING_FORECASTS:
        name = "if_missing"
    example = "" if value in ("...", "True") else json.loads(value) if value.startswith('"') else value
    argument = f"{key + '=' if key else ''}{example}"
    return f"--{name.replace('_', '-')} {_quoted(argument)}".strip()


def _quoted(argument: str) -> str:
    """Safe to paste. Every shell takes double quotes, but some characters still act within those."""
    if re.fullmatch(r"[\w=/.,:+°-]*", argument):
        return argument
    return shlex.quote(argument) if re.search(r'[$`\\!"]', argument) else f'"{argument}"'
