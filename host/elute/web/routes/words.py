"""The page's words. They hold nothing of the lab's, so they need no token."""

from babel import Locale
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from elute.core.flags import PEAK_FLAGS, RUN_FLAGS
from elute.core.jsonable import jsonable
from elute.language.catalogue import languages, messages
from elute.language.numbers import UNITS
from elute.report.document import VERDICTS
from elute.standards.clauses import TECHNIQUE_NAMES
from elute.web.visit import language_of

router = APIRouter()

NAMES = {
    "verdict": VERDICTS,
    "flag": {key: flag.label for key, flag in (RUN_FLAGS | PEAK_FLAGS).items()},
    "technique": TECHNIQUE_NAMES,
    "unit": {str(unit): unit for unit in UNITS},
}


@router.get("/words")
def words(request: Request) -> Response:
    language = language_of(request)
    own_names = {code: Locale.parse(code).display_name or code for code in languages()}
    return JSONResponse(
        {
            "language": language,
            "languages": {code: name.title() for code, name in own_names.items()},
            "messages": messages(language),
            "names": jsonable(NAMES, language),
        }
    )
