"""The lab's name, address and logo, for its certificates."""

import base64
import io
from dataclasses import dataclass, replace

from elute.core.errors import InputError
from elute.formats.tabular.intake import File, load, problem
from elute.language import Text

MAX_NAME, MAX_ADDRESS, MAX_ADDRESS_LINES = 120, 300, 5
MAX_LOGO_MB, MAX_LOGO_PIXELS = 2, 25_000_000
_KEPT_LOGO_PX = (900, 300)  # over 400 dpi as it is printed


@dataclass(frozen=True)
class Letterhead:
    name: str = ""
    address: tuple[str, ...] = ()
    logo_png: str = ""  # in base 64


def changed(
    head: Letterhead,
    name: str | None = None,
    address: str | None = None,
    logo: File | None = None,
    drop_logo: bool = False,
) -> Letterhead:
    """What is None stays as it is."""
    head = replace(
        head,
        name=head.name if name is None else " ".join(name.split()),
        address=head.address if address is None else _lines(address),
        logo_png=_png(logo) if logo else "" if drop_logo else head.logo_png,
    )
    too_long = len(head.name) > MAX_NAME or sum(map(len, head.address)) > MAX_ADDRESS
    if too_long or len(head.address) > MAX_ADDRESS_LINES:
        raise InputError(
            Text(
                "The lab's name may have {name} characters, and its address {address} in {lines} "
                "lines.",
                name=MAX_NAME,
                address=MAX_ADDRESS,
                lines=MAX_ADDRESS_LINES,
            )
        )
    return head


def _lines(address: str) -> tuple[str, ...]:
    return tuple(line.strip() for line in address.splitlines() if line.strip())


def _png(file: File) -> str:
    """Drawn afresh, so that a damaged picture is refused now and never spoils a certificate."""
    from PIL import Image, ImageOps

    source = load(file)
    refusal = Text(
        "a logo is a PNG or JPEG picture of up to {mb} MB and {pixels} megapixels",
        mb=MAX_LOGO_MB,
        pixels=MAX_LOGO_PIXELS // 1_000_000,
    )
    try:
        opened = Image.open(io.BytesIO(source.data), formats=["PNG", "JPEG"])
        if len(source.data) > MAX_LOGO_MB * 1e6 or opened.width * opened.height > MAX_LOGO_PIXELS:
            raise problem(source.name, refusal)
        picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise problem(source.name, refusal) from None
    picture.thumbnail(_KEPT_LOGO_PX)
    picture.save(out := io.BytesIO(), "PNG")
    return base64.b64encode(out.getvalue()).decode()
