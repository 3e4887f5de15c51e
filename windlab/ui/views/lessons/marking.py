"""The style rules with which a lesson hides what it does not need, and marks the control to touch."""

from windlab.lessons.lesson import Lesson
from windlab.ui.state.lesson_progress import LessonRun

#: The keys of the controls and groups that are hidden, unless the lesson shows them.
_IN_THE_SIDEBAR = ("grid", "inputs", "failures", "direct", "ridge", "period", "system", "signal", "wavelets_lead")
_ON_THE_PAGE = ("below", "share", "picture_of", "network_view")


def style_for(lesson: Lesson, run: LessonRun) -> str:
    shown = ", ".join(f".st-key-{key}" for key in lesson.shows) or ".nothing"
    others = f":not({shown}, :has({shown}))"
    hidden = [
        *(f".st-key-{key}" for key in _ON_THE_PAGE if key not in lesson.shows),
        f'[class*="st-key-explained_"]{others}',
        f".stColumn:has(.st-key-sliders){others}",
        f'[data-testid="stSidebarUserContent"] > div > .stVerticalBlock > {others}',
    ]
    if not set(lesson.shows) & set(_IN_THE_SIDEBAR):
        hidden.append(".stSidebar")
    rules = f"{', '.join(hidden)} {{ display: none; }}"
    if run.round < len(lesson.rounds) and run.guess is not None:
        marked = f"body:has(.st-key-lesson_move) .st-key-{lesson.rounds[run.round].touch}"
        rules += f" {marked} {{ outline: 3px solid #e69f00; outline-offset: 4px; border-radius: 4px; z-index: 1; }}"
    return rules
