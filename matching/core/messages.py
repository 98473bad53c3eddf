"""Notices, which pair a sentence for people with a code for programs, and the wording of counts."""

from collections.abc import Callable, Sequence


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


class Notice(str):
    """A notice reads as its sentence, which may be reworded at any time. Programs must test its `code`.

    `fix` says what to do about the problem. `page_fix` replaces it on the upload page, where people have a
    form in place of options and a mapping file.
    """

    code: str
    problem: str
    fix: str
    page_fix: str

    def __new__(cls, code: str, problem: str, fix: str = "", page_fix: str | None = None) -> "Notice":
        notice = super().__new__(cls, f"{problem} {fix}" if fix else problem)
        notice.code, notice.problem, notice.fix = code, problem, fix
        notice.page_fix = fix if page_fix is None else page_fix
        return notice

    def __getnewargs__(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.code, self.problem, self.fix, self.page_fix

    @property
    def on_page(self) -> "Notice":
        return Notice(self.code, self.problem, self.page_fix)

    def about(self, subject: str) -> "Notice":
        """The same notice, led by the name of the file, layer or sheet that it concerns."""
        return Notice(self.code, f"{subject}: {self.problem}", self.fix, self.page_fix)

    def cleaned(self, clean: Callable[[str], str]) -> "Notice":
        return Notice(self.code, clean(self.problem), clean(self.fix), clean(self.page_fix))


def stored_notices(sentences: Sequence[str], codes: Sequence[str] | None) -> list[Notice]:
    """Notices as they come back from JSON. Release 1 stored no codes, so theirs are blank."""
    return list(map(Notice, codes or [""] * len(sentences), sentences))
