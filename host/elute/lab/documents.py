"""Named texts that the lab keeps in versions: methods, profiles, response factors, its library."""

from dataclasses import dataclass

from elute.core.errors import InputError, NotFoundError
from elute.lab.database import Database, now
from elute.language import Text, looks_blank


@dataclass(frozen=True)
class StoredText:
    kind: str
    name: str
    version: int
    at: str
    text: str


class DocumentStore(Database):
    def save_document(self, kind: str, name: str, text: str, reason: str = "") -> StoredText:
        """Add a version, unless the text is what the lab already has."""
        name = name.strip()
        if looks_blank(name):
            raise InputError(Text("The {kind} needs a name.", kind=kind))
        with self.transaction():
            current = self.document(kind, name)
            if current and current.text == text:
                return current
            return StoredText(kind, name, self._add_version(kind, name, text, reason), now(), text)

    def retire_document(self, kind: str, name: str, reason: str = "") -> None:
        """Take it off the list. Its versions stay."""
        with self.transaction():
            self._add_version(kind, name, None, reason)

    def document(self, kind: str, name: str) -> StoredText | None:
        return next((each for each in self.documents(kind) if each.name == name), None)

    def documents(self, kind: str) -> list[StoredText]:
        """The latest version of each, by name."""
        rows = self.execute(
            "SELECT kind, name, max(version), at, text FROM documents WHERE kind = ? "
            "GROUP BY name ORDER BY name",
            [kind],
        )
        return [StoredText(*row) for row in rows if row["text"] is not None]

    def revisions(self, kind: str, name: str) -> list[StoredText]:
        """Every version that has a text, oldest first, even if the document is retired."""
        rows = self.execute(
            "SELECT kind, name, version, at, text FROM documents "
            "WHERE kind = ? AND name = ? AND text NOT NULL ORDER BY version",
            [kind, name],
        )
        if not rows:
            raise NotFoundError(Text('The lab has never held a "{name}" of that kind.', name=name))
        return [StoredText(*row) for row in rows]

    def revision(self, kind: str, name: str, version: int) -> StoredText:
        kept = {each.version: each for each in self.revisions(kind, name)}
        if version not in kept:
            raise NotFoundError(
                Text(
                    '"{name}" has no revision {version}. It has: {listed}.',
                    name=name,
                    version=version,
                    listed=", ".join(map(str, kept)),
                )
            )
        return kept[version]

    def _add_version(self, kind: str, name: str, text: str | None, reason: str) -> int:
        sql = "SELECT coalesce(max(version), 0) + 1 FROM documents WHERE kind = ? AND name = ?"
        version = int(self.execute(sql, [kind, name])[0][0])
        self.insert("documents", kind=kind, name=name, version=version, at=now(), text=text)
        action = f"{kind} {'retired' if text is None else 'saved'}"
        detail = Text("version {version}", version=version)
        facts = {"kind": kind, "name": name, "version": version}
        self.record(action, f"{kind} {name}", detail, reason, facts)
        return version
