"""The MRI page's controls. An uploaded image stays in that visitor's session, in memory."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.experiments.runs import Method, Run, python_for
from tl1.files.images import read_photo
from tl1.files.photo import to_grey
from tl1.files.samples import SAMPLES, sample_image
from tl1.imaging.mri import SOLVERS
from tl1.parameters import Parameter
from tl1.penalties import L1, PENALTIES, TL1
from tl1.problems.kspace import MriProblem, phantom
from tl1.ui.controls import penalty_controls, seed_control
from tl1.ui.settings import Settings
from tl1.ui.text import plain

_IMAGES = {"phantom": "Shepp–Logan phantom", **SAMPLES, "upload": "My own image"}
_DECLARED = {parameter.name: parameter for parameter in MriProblem.parameters()}
_CAPPED = Parameter(
    "capped", False, "Upper bound of 1", "Tell the solver that no pixel is above 1."
)
_FILE = "mri:file"
PAPER = {"image": "phantom", "size": 256, "pattern": "radial", "lines": 7, "noise": 0.0}


@dataclass(frozen=True)
class Subject:
    """What is scanned. `identity` is set for an upload only."""

    name: str
    identity: str | None = None

    def image(self, size: int) -> Array:
        if self.identity is None:
            sample = self.name in SAMPLES
            return sample_image(self.name, grey=True, size=size) if sample else phantom(size)
        kept = st.session_state[_FILE]
        if "photo" not in kept:
            try:
                kept["photo"] = read_photo(kept["file"]).shrunk(int(_DECLARED["size"].slider[1]))
            except InputError as error:
                kept["photo"] = str(error)
        if isinstance(kept["photo"], str):
            raise InputError(kept["photo"])
        return to_grey(kept["photo"].shrunk(size).floats())


def scan_controls(page: Settings) -> tuple[Subject | None, MriProblem, int]:
    """The subject is None until the visitor has uploaded the image they chose to use."""
    st.button(
        "The paper's case: 256×256, 7 lines", on_click=page.set, args=[PAPER], width="stretch"
    )
    name = page.choose(
        "image", "Image", _IMAGES, "A photograph is made grey and shrunk to the size."
    )
    subject = _uploaded() if name == "upload" else Subject(name)
    page.control(_DECLARED["size"])
    radial = page.control(_DECLARED["pattern"]) == "radial"
    page.control(_DECLARED["lines" if radial else "fraction"])
    page.control(_DECLARED["noise"])
    problem = MriProblem(**{name: page.value(p) for name, p in _DECLARED.items()})
    return subject, problem, seed_control(page)


def _uploaded() -> Subject | None:
    forget = partial(st.session_state.pop, _FILE, None)
    help = "PNG, JPEG, WebP, TIFF and the like, up to 50 MB. It is held in memory only."
    file = st.file_uploader("Your image", key="mri:upload", help=help, on_change=forget)
    if file is not None:
        st.session_state.setdefault(_FILE, {"file": file})
    if _FILE not in st.session_state:
        return None
    kept = st.session_state[_FILE]["file"]
    if file is None:  # the widget forgets its file when the page is left
        st.button(f"Remove {plain(kept.name)}", on_click=forget)
    return Subject(kept.name, kept.file_id)


def mri_methods(page: Settings) -> tuple[Method, ...]:
    """Zero-filling, total variation and the chosen penalty."""
    solver = SOLVERS["auto"]
    page.value(Parameter("solver", "auto", "", "", choices={"auto": ""}), "method.")  # from a Run
    offered = {name: kind.label for name, kind in PENALTIES.items() if solver.needs.met_by(kind())}
    penalty = penalty_controls(page, offered, TL1(a=0.3), "method.")
    st.caption(f"{solver.summary} *{solver.source}.*")
    options = {option.name: page.control(option, "method.") for option in solver.options}
    if page.control(_CAPPED, "method."):
        options["upper"] = 1.0
    chosen = Method.of("auto", penalty, **options)
    return Method("zero-filling"), replace(chosen, penalty=L1()), chosen


def mri_python(
    subject: Subject, problem: MriProblem, methods: tuple[Method, ...], seed: int
) -> str:
    program = python_for([Run(problem, method, seed) for method in methods])
    if subject == Subject("phantom"):
        return program
    if subject.identity is None:
        imports = "from tl1.files.samples import sample_image"
        image = f"sample_image({subject.name!r}, grey=True, size={problem.size})"
    else:
        imports = "from tl1.files.images import read_photo\nfrom tl1.files.photo import to_grey"
        largest = _DECLARED["size"].slider[1]
        photo = f"read_photo({subject.name!r}).shrunk({largest}).shrunk({problem.size})"
        image = f"to_grey({photo}.floats())"
    program = program.replace("import tl1\n", f"import tl1\n{imports}\n", 1)
    return program.replace("problem.draw(", f"problem.scan({image}, ", 1)
