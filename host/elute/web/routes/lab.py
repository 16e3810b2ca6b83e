"""The lab as a whole: its summary, profiles, trends and backup."""

import tempfile
from datetime import date
from pathlib import Path

from fastapi import APIRouter, Request, Response

from elute.core.flags import PEAK_FLAGS, RUN_FLAGS
from elute.data.starters import TECHNIQUES
from elute.formats.tabular.intake import MAX_FILE_MB, Source
from elute.jobs.ladders import marked_ladders
from elute.jobs.library import lab_library
from elute.jobs.profiles import add_profile, list_profiles
from elute.jobs.references import marked_references
from elute.jobs.review import follow, followed_components
from elute.lab.backup import back_up
from elute.lab.factors import saved_factors
from elute.report.conditions import PHASES
from elute.standards.clauses import STANDARDS
from elute.version import __version__
from elute.web.visit import Upload, Visit, download

router = APIRouter()
COOKIE_LIFE_S = 30 * 24 * 3600


@router.post("/session")
def sign_in(request: Request) -> Response:
    """The guards have checked the token. A browser keeps the proof as a cookie."""
    response = Response(status_code=204)
    name, value = request.app.state.access.cookie
    response.set_cookie(name, value, COOKIE_LIFE_S, httponly=True, samesite="strict")
    return response


@router.get("/lab")
def summary(visit: Visit) -> Response:
    lab = visit.lab
    return visit.reply(
        {
            "version": __version__,
            "folder": lab.folder,
            "runs": lab.count_runs(),
            "results": lab.count_results(),
            "ladders": marked_ladders(lab),
            "references": marked_references(lab),
            "methods": [method.name for method in lab.documents("method")],
            "own_profiles": [profile.name for profile in lab.documents("profile")],
            "factors": saved_factors(lab),
            "standards": {
                name: {"title": rules.title, "techniques": TECHNIQUES[name]}
                for name, rules in STANDARDS.items()
            },
            "phases": PHASES,
            "flags": {key: flag.meaning for key, flag in (RUN_FLAGS | PEAK_FLAGS).items()},
            "run_spoils": {key: flag.spoils for key, flag in RUN_FLAGS.items()},
            "spoils": {key: flag.spoils for key, flag in (RUN_FLAGS | PEAK_FLAGS).items()},
            "max_file_mb": MAX_FILE_MB,
        }
    )


@router.get("/compounds")
def compounds(visit: Visit) -> Response:
    return visit.reply({"compounds": [each.name for each in lab_library(visit.lab).compounds]})


@router.get("/profiles")
def profiles(visit: Visit) -> Response:
    found = list_profiles(visit.lab)
    return visit.reply({"profiles": [vars(each) | {"title": each.title} for each in found]})


@router.post("/profiles")
def import_profile(visit: Visit, name: str, data: Upload) -> Response:
    return visit.reply(add_profile(Source(name, data), visit.lab))


@router.get("/components")
def components(visit: Visit) -> Response:
    return visit.reply({"components": followed_components(visit.lab)})


@router.get("/amounts")
def amounts(visit: Visit, component: str, search: str = "", profile: str = "") -> Response:
    return visit.reply(follow(component, visit.lab, search, visit.stored_profile(profile)))


@router.get("/backup")
def backup(visit: Visit) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "backup.sqlite")
        back_up(visit.lab, file)
        return download(file.read_bytes(), f"lab-{date.today()}", "sqlite")
