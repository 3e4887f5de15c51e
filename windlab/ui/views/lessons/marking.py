"""The style rules with which a lesson hides what it does not need, and marks the control to touch."""

from windlab.lessons.lesson import Lesson
from windlab.ui.state.lesson_progress import LessonRun

_IN_THE_SIDEBAR = ("cell_", "failure_", "direct", "ridge", "period", "system", "signal", "wavelets_lead")
#: The keys of controls and groups on the page that no lesson needs, unless it marks them.
_HIDDEN = ("below", "share", "picture_of", "network_view")


def is_in_the_sidebar(key: str) -> bool:
    return key.startswith(_IN_THE_SIDEBAR)


def style_for(lesson: Lesson, run: LessonRun) -> str:
    """Only the round's own control can be moved, and only after the guess, so that its numbers have one cause."""
    key = lesson.rounds[min(run.round, len(lesson.rounds) - 1)].touch
    control = f".st-key-{key}"
    others = f":not({control}, :has({control}))"
    hidden = [
        *(f".st-key-{name}" for name in (*_HIDDEN, *lesson.hides) if name != key),
        *(f".stColumn:has(.st-key-{name}){others}" for name in lesson.hides),
        f'[class*="st-key-explained_"]{others}',
        f".stColumn:has(.st-key-sliders){others}",
        f'[data-testid="stSidebarUserContent"] > div > .stVerticalBlock > {others}',
        f'[class*="st-key-failure_"]{others}',
        *([] if is_in_the_sidebar(key) else [".stSidebar"]),
    ]
    waiting = "body:has(.st-key-guess_0)"
    with_its_line = f":is(.st-key-explained_{key}, {control}:not(.st-key-explained_{key} *))"
    return f"""
        {", ".join(hidden)} {{ display: none; }}
        [class*="st-key-cell_"]{others}, {waiting} {control} * {{ pointer-events: none; }}
        {waiting} {control} {{ opacity: 0.5; }}
        body:has(.st-key-lesson_move) {with_its_line} {{
            outline: 3px solid #e69f00; outline-offset: 4px; border-radius: 4px; z-index: 1;
        }}
    """
