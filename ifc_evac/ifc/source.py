"""Opens an IFC file, or says why it cannot be used.

IfcOpenShell drops letters outside ASCII, and stops at some faults without a word. So it is given
cleaned text, and what it read is checked against what the file declares.
"""

from __future__ import annotations

import hashlib
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import ifcopenshell

from ifc_evac.building.evidence import Notice
from ifc_evac.errors import InputError
from ifc_evac.files import read_bytes
from ifc_evac.ifc.values import standard_spellings

# Large projects come to some hundreds of megabytes, at about 60 bytes an entity.
MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = MAX_FILE_BYTES
MAX_ENTITIES = 30_000_000
# A message quotes this many faults or elements, and counts the rest.
EXAMPLES = 3

EXPORT_AGAIN = "Export it again as IFC2X3, IFC4 or IFC4X3 in the usual .ifc format."
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
# The schema that is read, the names that mean it, and the names of editions whose buildings it can hold.
SCHEMAS = (
    ("IFC2X3", r"IFC2X3(_TC1|_FINAL)?", r"IFC2X[23]?(_\w+)?"),
    ("IFC4", r"IFC4(_ADD2)?(_?TC1)?", r"IFC(4|2X4|4X1|4X2)(_\w+)?"),
    ("IFC4X3_ADD2", r"IFC4X3(_ADD[12]|_TC1)?", r"IFC4X3_\w+"),
)
# Damage to these would change who is inside or how they get out, so it is refused. Other damage is noted.
VITAL_CLASSES = (
    "IfcProject",
    "IfcSpatialStructureElement",
    "IfcDoor",
    "IfcStair",
    "IfcStairFlight",
    "IfcRamp",
    "IfcRampFlight",
)
# These are read attribute by attribute, so one of them with too few or too many is refused too.
FABRIC_CLASSES = ("IfcWall", "IfcCurtainWall", "IfcSlab", "IfcOpeningElement")
VITAL_SETS = ("Evac_Input", "Pset_SpaceOccupancyRequirements")
_VITAL_WORD = re.compile(
    r"IFC(SPACE|DOOR|STAIR|RAMP|WALL|SLAB|OPENING|BUILDINGSTOREY)(?!\w*(STYLE|TYPE|PROPERTIES))"
)

# After \S\ one apostrophe is a letter, though some programs double it.
_TEXT_OR_COMMENT = re.compile(
    rb"('[^']*(?:(?:''(?<!\\S\\'')|(?<=\\S\\)'(?:'(?![,)]))?)[^']*)*'|/\*.*?(?:\*/|\Z))", re.S
)
_START = re.compile(rb"(?:\xef\xbb\xbf|\s|/\*.*?\*/)*+ISO-10303-21\s*;", re.S)
_ENTITY = re.compile(rb"#(\d+)\s*=\s*(\w+)\s*\([^=]*\)")
_END = b"END-ISO-10303-21"


@dataclass(frozen=True)
class StepText:
    """The file as it was written, which write-back splices."""

    data: bytes  # UTF-16 and UTF-32 are held as UTF-8, byte-order mark and all
    wide_codec: str | None
    bare: bytes  # `data` with the insides of strings, and comments, blanked: what is found here is syntax
    end: int  # where the last ENDSEC starts

    def encode(self, data: bytes) -> bytes:
        """Converts `data` back to UTF-16 or UTF-32 if the file was written so."""
        return data.decode().encode(self.wide_codec) if self.wide_codec else data


@dataclass(frozen=True)
class Source:
    """Keep it for as long as its entities are in use: they do not keep `file` alive."""

    path: Path
    file: ifcopenshell.file
    sha256: str  # of the file as stored, zipped or not
    notices: tuple[Notice, ...]
    text: StepText = field(repr=False)
    numbers: frozenset[int] = field(repr=False)  # every #number in use, whether or not it could be read
    archive: bytes | None = field(repr=False)
    member: str | None  # the model's name in the archive
    meshes: dict[int, Any] = field(default_factory=dict, repr=False)  # for `Shapes`, to survey it again

    @property
    def is_zip(self) -> bool:
        """Whether the model was read from a zip archive."""
        return self.archive is not None


def open_model(path: Path) -> Source:
    """Reads .ifc or .ifczip, whatever the file is called. Raises InputError for anything unusable."""
    stored = read_bytes(path, "IFC file", MAX_FILE_BYTES)
    member, data = _unzip(path, stored) if stored.startswith(b"PK") else (None, stored)
    notices: list[Notice] = []
    text, clean = _scan(path, data, notices)
    clean = _with_known_schema(path, clean, notices)
    ifcopenshell.get_log()  # Reading the log empties it.
    try:
        file = _parse(clean)
    except (ifcopenshell.Error, RuntimeError) as error:
        _statements(path, text)
        raise InputError(
            f"{path} breaks the IFC syntax: {_listed(_log() or [str(error)])}. {EXPORT_AGAIN}"
        ) from error
    numbers = _check_whole(path, file, text, clean, notices)
    projects = len(file.by_type("IfcProject"))
    if projects != 1:
        raise InputError(
            f"{path} has {projects or 'no'} IfcProject entities, so its units and structure are unknown. "
            "Export the whole model again, as one project."
        )
    digest = hashlib.sha256(stored).hexdigest()
    return Source(
        path, file, digest, tuple(notices), text, numbers, None if member is None else stored, member
    )


def _parse(clean: str) -> ifcopenshell.file:
    """IfcOpenShell reads a file nearly twice as fast as a string, which is the fallback for a full disk."""
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            copy = Path(folder, "model.ifc")
            copy.write_bytes(clean.encode("latin-1"))
            return ifcopenshell.open(str(copy))
    except OSError:
        return ifcopenshell.file.from_string(clean)


def _unzip(path: Path, stored: bytes) -> tuple[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(stored)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
                    "Export the architecture alone, one building to a file."
                )
            # macOS adds a "._name" twin of every file.
            files = [
                e for e in archive.infolist() if not e.is_dir() and not Path(e.filename).name.startswith("._")
            ]
            models = [entry for entry in files if entry.filename.lower().endswith(".ifc")]
            if not models and len(files) == 1:
                models = files
            if len(models) != 1:
                names = _listed([entry.filename for entry in models or files] or ["nothing"])
                raise InputError(
                    f"{path} is a zip archive with {len(models) or 'no'} .ifc files: it holds {names}. "
                    "Unpack it, and name the one IFC model to analyse."
                )
            if models[0].flag_bits & 1:
                raise InputError(f"{path} is encrypted. Unpack it with its password, and name the .ifc file.")
            with archive.open(models[0]) as stream:
                return models[0].filename, stream.read(models[0].file_size + 1)
    except ZIP_FAULTS as error:
        raise InputError(
            f"{path} is a zip archive that is damaged, cut short or packed in an unusual way ({error}). "
            "Copy it again, or unpack it and name the .ifc file."
        ) from error


def _narrowed(path: Path, data: bytes) -> tuple[bytes, str | None]:
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith(("\ufeff".encode(codec), "ISO".encode(codec))):
            try:
                return data.decode(codec).encode(), codec
            except UnicodeDecodeError:
                raise InputError(
                    f"{path} is {codec.upper()} text that is damaged or cut short. {EXPORT_AGAIN}"
                ) from None
    return data, None


def _why_not_ifc(data: bytes) -> str:
    start = data[:4096].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if not start:
        return f"is empty. {EXPORT_AGAIN}"
    if start.startswith(b"<") and (b"ifcxml" in start or b"iso_10303_28" in start):
        return f"is ifcXML, which is not supported. {EXPORT_AGAIN}"
    if start.startswith((b"{", b"[")) and b"ifc" in start:
        form = "IFCX, the JSON form of IFC 5" if b"ifcx" in start or b"bsi::" in start else "ifcJSON"
        return f"is {form}, which is not supported. Export the model as IFC4 or IFC2X3, in an .ifc file."
    if start.startswith(b"version https://git-lfs"):
        return "is a Git LFS pointer, not the model itself. Run `git lfs pull`."
    if start.startswith((b"\x1f\x8b", b"7z\xbc\xaf", b"rar!", b"pk\x03\x04")):
        return "is packed in a way that is not supported. Unpack it fully, and name the .ifc file."
    return "is not an IFC file: it does not begin with ISO-10303-21. Export the model as IFC first."


def _scan(path: Path, data: bytes, notices: list[Notice]) -> tuple[StepText, str]:
    """The text as written, and the same in plain ASCII with no comments."""
    data, wide_codec = _narrowed(path, data)
    if not _START.match(data):
        raise InputError(f"{path} {_why_not_ifc(data)}")
    if data.count(b"=") > MAX_ENTITIES:
        raise InputError(
            f"{path} has more than the limit of {MAX_ENTITIES:,} entities. "
            "Export the architecture alone, one building to a file."
        )
    cut_short = f"{path} is cut short: it lacks its closing lines. Copy or export it again."
    if _END not in data:
        raise InputError(cut_short)
    parts = _TEXT_OR_COMMENT.split(data)
    tokens = parts[1::2]
    # A string becomes one backtick, so that any apostrophe still in sight is one that was never closed.
    blanks = {token: (b"`" if token[0] == ord("'") else b"").ljust(len(token)) for token in set(tokens)}
    parts[1::2] = [blanks[token] for token in tokens]
    bare = b"".join(parts)
    last = bare.find(_END)
    if stray := re.compile(rb"`\s*+[^,)]").search(bare, 0, len(bare) if last < 0 else last):
        raise _syntax_error(path, data, stray.start(), "Double any apostrophe inside its text")
    end = bare.rfind(b"ENDSEC", 0, max(last, 0))
    if end < 0 or not re.fullmatch(rb"ENDSEC\s*;\s*", bare[end:last]):
        raise InputError(cut_short)
    if b"=" in bare[last:] and re.search(rb"#\d+\s*=", bare[last:]):
        raise InputError(
            f"{path} has entities after its end, as when two files are joined. Export it as one model."
        )
    spellings = standard_spellings(blanks, notices)
    parts[1::2] = [spellings.get(token, token) for token in tokens]
    clean = b"".join(parts).decode("latin-1")
    clean = clean[clean.index(";") + 1 : clean.rfind("ENDSEC", 0, clean.rfind(_END.decode()))]
    return StepText(data, wide_codec, bare, end), f"ISO-10303-21;{clean}ENDSEC;\n{_END.decode()};\n"


def _with_known_schema(path: Path, clean: str, notices: list[Notice]) -> str:
    found = re.search(r"FILE_SCHEMA\s*\(\s*\(\s*'([^']*)'[^;]*;", clean)
    if not found:
        raise InputError(f"{path} does not name its schema: the header has no FILE_SCHEMA. {EXPORT_AGAIN}")
    stated = found[1].strip().upper()
    for schema, same, near in SCHEMAS:
        if not re.fullmatch(same, stated):
            if not re.fullmatch(near, stated):
                continue
            message = f"The file's schema, {stated}, was read as {schema}, the nearest that is supported."
            notices.append(Notice("schema_substituted", message))
        return (
            clean
            if found[1] == schema
            else f"{clean[: found.start()]}FILE_SCHEMA(('{schema}'));{clean[found.end() :]}"
        )
    raise InputError(f"{path} has the schema {stated!r}, which is not supported. {EXPORT_AGAIN}")


def _syntax_error(path: Path, data: bytes, offset: int, remedy: str = "Correct that line") -> InputError:
    lines = data[: offset + 1].splitlines()
    begins = offset + 1 - len(lines[-1])
    excerpt = data[begins : begins + 80].splitlines()[0].decode(errors="replace")
    return InputError(
        f"{path} breaks the IFC syntax at line {len(lines)}: {excerpt!r}. {remedy}, or export again."
    )


def _statements(path: Path, text: StepText) -> dict[int, str]:
    """The class of every entity in the text. It is slow, so it runs only once a fault is known."""
    classes: dict[int, str] = {}
    offset = text.bare.find(b"ENDSEC")
    for statement in text.bare[offset : text.end].split(b";"):
        words, begins = statement.strip(), offset + len(statement) - len(statement.lstrip())
        offset += len(statement) + 1
        if re.fullmatch(rb"|ENDSEC|DATA\s*(\([^=]*\))?", words):
            continue
        entity = _ENTITY.fullmatch(words.translate(None, b"\r\n"))
        if not entity or b"'" in words or words.count(b"(") != words.count(b")"):
            raise _syntax_error(path, text.data, begins)
        if int(entity[1]) in classes:
            raise _syntax_error(
                path, text.data, begins, f"An earlier entity is #{int(entity[1])} too. Renumber one"
            )
        classes[int(entity[1])] = entity[2].decode().upper()
    return classes


def _log() -> list[str]:
    """The parser's complaints, less the harmless. The log is text or JSON, as last set by anyone."""
    harmless = ("non-unique GlobalId", "Inconsistent aggregate valuation")
    lines = [
        line for line in ifcopenshell.get_log().splitlines() if not any(word in line for word in harmless)
    ]
    return [
        re.sub(r'^(\[[^]]*\] ?)+|^\{.*"message": ?"|"(, ?"\w+":.*)?\}$', "", line) for line in lines if line
    ]


def _check_whole(
    path: Path, file: ifcopenshell.file, text: StepText, clean: str, notices: list[Notice]
) -> frozenset[int]:
    """Refuses or notes all that the parser lost. Returns the numbers in use."""
    complaints = _log()
    # The method moved to the file itself in IfcOpenShell 0.9.
    read = frozenset((file if hasattr(type(file), "entity_names") else file.wrapped_data).entity_names())
    first = text.bare.find(b"ENDSEC")
    frame = 2  # the semicolons of the header's ENDSEC and of DATA
    counted = {text.bare.count(b"=", first, text.end), text.bare.count(b";", first, text.end) - frame}
    if not complaints and counted == {len(read)}:
        return read
    skipped = {number: name for number, name in _statements(path, text).items() if number not in read}
    for number, name in skipped.items():
        if _is_class(file, name) or _VITAL_WORD.match(name):
            cause = _listed(complaints or [f"{len(skipped)} entities were lost"])
            raise InputError(
                f"{path} cannot be read whole: #{number} ({name}) was lost ({cause}). {EXPORT_AGAIN}"
            )
    absent = {int(number) for line in complaints for number in re.findall(r"reference #(\d+)", line)}
    touched: dict[int, ifcopenshell.entity_instance] = {}
    seen: set[int] = set()
    for line in complaints:
        number = _culprit(line, clean)
        if number not in read or number in seen:
            continue
        for user in _users(file, file.by_id(number), line, seen):
            if _is_vital(user) or (
                user.id() == number and any(map(user.is_a, FABRIC_CLASSES)) and "Expected" in line
            ):
                raise InputError(
                    f"{path} is damaged where it describes {_named(user)}: {_plain(line)}. {EXPORT_AGAIN}"
                )
            touched[user.id()] = user
    if complaints or skipped:
        faults = [f"#{n} is of the unknown class {name}" for n, name in skipped.items()]
        faults += [_plain(line) for line in complaints if _culprit(line, clean) not in skipped]
        message = f"Parts of the file could not be read: {_listed(faults)}."
        if touched:
            message += f" This touches {_listed([_named(user) for user in touched.values()])}."
        notices.append(
            Notice("file_damaged", f"{message} Check the plans for anything missing, or export it again.")
        )
    return read.union(skipped, absent)


def _is_class(file: ifcopenshell.file, name: str) -> bool:
    try:
        file.by_type(name)
    except RuntimeError:
        return False
    return True


def _culprit(complaint: str, clean: str) -> int:
    """The number of the entity that the parser complains of, or 0."""
    found = re.search(r"(?:by|for) instance #(\d+)", complaint)
    if not found and (place := re.search(r"at offset (\d+)", complaint)):
        offset = int(place[1])
        while not found and (offset := clean.rfind("#", 0, offset)) >= 0:
            found = re.compile(r"#(\d+)\s*=").match(clean, offset)
    return int(found[1]) if found else 0


def _users(
    file: ifcopenshell.file, entity: ifcopenshell.entity_instance, complaint: str, seen: set[int]
) -> Iterable[ifcopenshell.entity_instance]:
    """The nearest named objects that a damaged entity is part of. Authorship and subtypes do not count."""
    if entity.is_a("IfcRoot") and re.search(r"at attribute index 1\b|enumeration literal", complaint):
        return
    waiting = [entity]
    while waiting:
        entity = waiting.pop()
        if entity.id() in seen or entity.is_a("IfcOwnerHistory"):
            continue
        seen.add(entity.id())
        if entity.is_a("IfcRoot"):
            yield entity
        else:
            waiting += sorted(file.get_inverse(entity), key=lambda user: user.id())


def _attribute(entity: ifcopenshell.entity_instance, position: int) -> object:
    """None where a damaged entity is short of attributes."""
    try:
        return entity[position]
    except (IndexError, RuntimeError):
        return None


def _is_vital(entity: ifcopenshell.entity_instance) -> bool:
    if entity.is_a("IfcRelAggregates"):
        whole = _attribute(entity, 4)
        return not isinstance(whole, ifcopenshell.entity_instance) or any(map(whole.is_a, VITAL_CLASSES))
    return any(map(entity.is_a, VITAL_CLASSES)) or (
        entity.is_a("IfcPropertySet") and _attribute(entity, 2) in VITAL_SETS
    )


def _named(entity: ifcopenshell.entity_instance) -> str:
    name = _attribute(entity, 2)
    return f"{entity.is_a()} #{entity.id()}" + (f" {name!r}" if name else "")


def _plain(complaint: str) -> str:
    """Offsets count in the cleaned text, so they would mislead."""
    complaint = re.sub(
        r"Instance reference (#\d+) used by instance (#\d+).*",
        r"\2 refers to \1, which is missing",
        complaint,
    )
    return re.sub(r" at offset \d+", "", complaint)


def _listed(items: list[str]) -> str:
    more = f"; and {len(items) - EXAMPLES:,} more" if len(items) > EXAMPLES else ""
    return "; ".join(map(_plain, items[:EXAMPLES])) + more
